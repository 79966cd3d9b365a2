"""Step 2: a `Table` and the flags give a `Layout`. This may look at any cell, and changes none."""
