"""Studies: tables about the inputs (subjects, groups of nodes), and comparing two groups."""
