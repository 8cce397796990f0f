"""Searches, pricing and bounds for grouping efficacy."""
