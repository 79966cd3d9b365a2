"""Quick ways to read the small, plain files of a batch.

Each gives exactly the network that the ordinary reader would, notes and findings included. It
leaves to that reader any file to which a rule or a warning might apply. So a new warning needs a
screen here too, and `tests/reading/test_small_files.py` compares the two.
"""
