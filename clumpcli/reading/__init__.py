"""Any input -> `Network`. `inputs` is the way in, and each room imports only those before it:

text -> cells -> columns -> arcs -> matrices -> formats -> objects
"""
