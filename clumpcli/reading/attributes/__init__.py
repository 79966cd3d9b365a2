"""Tables that say something of each node or subject, such as its group."""
