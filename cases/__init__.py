"""Bundled cases, one folder each."""
