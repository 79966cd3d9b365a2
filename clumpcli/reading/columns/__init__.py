"""Work out a table's delimiter, its header and the role of each column."""
