"""Rows from any format -> arcs -> `Network`, by one set of rules."""
