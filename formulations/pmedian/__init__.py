"""Models of `pmedian`."""
