"""Reading Python objects: arrays, tables and graphs."""
