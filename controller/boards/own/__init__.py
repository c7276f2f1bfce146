"""benchlathe's own board: segments go to our firmware, which times their steps."""
