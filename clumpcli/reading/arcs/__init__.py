"""Turning rows from any format into arcs, and then into a `Network`, by one set of rules."""
