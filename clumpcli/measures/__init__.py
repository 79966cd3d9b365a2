"""From a network and a request to a result, with all that lies around the paper's `core`.

`measurement.py` has the steps that every command shares, and `cohesion.py` calls `core`.
"""
