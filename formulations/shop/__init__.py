"""The models of the shop problem."""
