"""Turning matrices, as tables of text or arrays of numbers, into rows of arcs."""
