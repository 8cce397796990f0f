"""Searches for `bma`."""
