"""Guessing whether a table is a matrix, and which of its rows and columns are nodes."""
