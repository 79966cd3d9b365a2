"""What a field says: a label or a weight."""
