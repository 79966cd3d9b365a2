"""Turn an input's bytes into lines, and its lines into fields."""
