"""Models of the holonistic problem. Equation numbers are those of Akturk & Turkcan (2000)."""
