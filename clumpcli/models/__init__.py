"""Networks made by a rule: random ones, null samples, and those with arcs added or cut."""
