"""Simulated annealing for the shop problem."""
