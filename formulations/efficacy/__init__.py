"""Models of grouping efficacy."""
