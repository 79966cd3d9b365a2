"""Guessing the header of an edge list, and the roles of its columns."""
