"""Models of `qap`."""
