"""The link in each hour's programme: the site's exchangers, heat pump and steam, and the pipeline."""
