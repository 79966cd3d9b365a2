"""What the flags leave of a table: `--range`, `--where` and `--columns weight=none`."""
