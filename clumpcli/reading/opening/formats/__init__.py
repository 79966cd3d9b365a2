"""Readers for the file formats. `registry` lists them."""
