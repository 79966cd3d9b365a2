"""What the functions of `api` share: their keywords, and their side of a run."""
