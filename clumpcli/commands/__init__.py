"""The commands that read networks. Each supplies to `running` only what is its own."""
