"""The flags under which small files must each be read alone."""

READING_FLAGS = [
    "--skip-lines 1",
    "--missing 9",
    "--drop-nodes c",
    "--undirected-layers 1",
    "--flatten",
    "--read-as edges",
]
