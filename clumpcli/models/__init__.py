"""Random networks, null models, and arcs added between layers."""
