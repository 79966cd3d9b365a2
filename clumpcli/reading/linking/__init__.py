"""From `Arcs` to a `Network`: stacks, names, and the rules for loops, repeats and direction."""
