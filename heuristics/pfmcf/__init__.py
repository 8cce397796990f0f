"""Searches for pfmcf: ours, the paper's, and the pricing of whole cells."""
