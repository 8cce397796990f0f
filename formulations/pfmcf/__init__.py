"""Exact linear models of pfmcf."""
