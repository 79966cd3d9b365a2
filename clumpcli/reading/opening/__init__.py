"""Step 1: bytes or an object become a `Table`. This knows formats, and guesses no meaning."""
