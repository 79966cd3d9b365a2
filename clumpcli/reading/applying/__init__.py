"""Step 3: a `Table` and its `Layout` give `Arcs`. A bad cell is an error here."""
