"""Step 4: `Arcs` give notes and warnings. No check changes the network."""
