"""More writers for `shapes.WRITERS`: R, Stata and MATLAB files."""
