"""Material for a paper: a methods paragraph, its references, and a one-page HTML report."""
