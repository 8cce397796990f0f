"""Searches for the holonistic problem."""
