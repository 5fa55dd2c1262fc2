"""The loops over the hours, compiled by Numba. Its cache misses edits in other files, so each file stands alone."""
