"""From bytes to numbered lines of text."""
