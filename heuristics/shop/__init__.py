"""The search and the bounds of the shop problem."""
