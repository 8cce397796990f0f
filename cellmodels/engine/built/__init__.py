"""Models that a user has changed: what changed, what a design is then worth, and the solve."""
