"""The best duties and split shares for a fixed structure."""

from fhen.search.polish.solve import polish

__all__ = ["polish"]
