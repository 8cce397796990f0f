"""Searches for `pmedian`."""
