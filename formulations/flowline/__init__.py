"""Models of `flowline`."""
