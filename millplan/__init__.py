"""Investment planning for mills: the steam system, scenario trees, roadmaps and the district."""
