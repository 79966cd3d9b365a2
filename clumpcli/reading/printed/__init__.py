"""The sources of a table of results. Each gives `Grid`s, and none knows what a heading means."""
