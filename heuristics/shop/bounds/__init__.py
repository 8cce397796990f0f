"""Pricing and the Lagrangian bound of the shop problem."""
