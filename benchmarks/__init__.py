"""Plant generators, the papers' experiments and the public test sets."""
