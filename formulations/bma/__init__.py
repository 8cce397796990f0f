"""Models of `bma`."""
