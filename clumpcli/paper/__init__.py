"""The Results section of Bartesaghi, Clemente and Grassi (arXiv 2204.09520), rerun.

`example.csv` is the paper's network, reconstructed from its tables. `printed.csv` holds the
numbers printed in those tables.
"""
