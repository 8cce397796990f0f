"""Searches for the cmsd problem: the procedure of Akturk & Yayla (2006), and ours."""
