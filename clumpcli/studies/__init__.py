"""The tables that describe a study: its subjects, their groups, and the groups of nodes."""
