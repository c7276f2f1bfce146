"""Grbl 1.1 and grblHAL as a kind of board: we interpret, and it steps."""
