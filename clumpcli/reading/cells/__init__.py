"""Interpret the fields of a table as labels, weights or times."""
