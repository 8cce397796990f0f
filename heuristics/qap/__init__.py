"""Searches for `qap`."""
