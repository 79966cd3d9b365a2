"""Python objects as input."""
