"""The elements that a design file can hold: each one's table, and its checks."""
