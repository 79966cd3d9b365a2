"""A file for each format. `registry` lists them."""
