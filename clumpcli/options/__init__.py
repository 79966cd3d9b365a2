"""Every option, declared once. `declaration` says how, and the other modules hold the groups."""
