"""Matrices -> rows of arcs: tables of text, and arrays of numbers."""
