"""The dcms problem's models."""
