"""Readers for the file formats, one module each. `registry` lists them."""
