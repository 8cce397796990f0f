"""The dcms problem's searches: for prototypes, border parts and machine placements."""
