"""Whatever moves the axes: one interface, one registry, and a folder for each kind."""
