"""Reading any input into a `Network`. The entry point is `inputs.read_network`.

Each subpackage imports only those before it:
text -> cells -> columns -> arcs -> matrices -> formats -> objects
"""
