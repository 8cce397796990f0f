"""Models of the cmsd problem. Equation numbers are those of Akturk & Yayla (2006)."""
