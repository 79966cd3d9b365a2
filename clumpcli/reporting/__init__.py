"""For a paper: the methods, their references, and a report in one page."""
