"""benchlathe's own board twice over: in Python, and the real image under simavr."""
