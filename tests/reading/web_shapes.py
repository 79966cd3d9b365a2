"""More writers for `shapes.WRITERS`: JSON, older workbooks and lists of neighbours."""
