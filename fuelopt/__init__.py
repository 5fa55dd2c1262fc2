"""Fuel supply."""
