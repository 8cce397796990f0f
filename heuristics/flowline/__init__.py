"""Searches for `flowline`."""
