"""The commands that give a table for each network. Each is one object, listed in `registry`."""
