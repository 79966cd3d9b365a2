"""What the functions of `api` share: their keywords, and their results as DataFrames."""
