"""Pinch targeting."""
