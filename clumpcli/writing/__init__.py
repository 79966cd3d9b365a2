"""Writing result tables in every output format."""
