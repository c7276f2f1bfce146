"""The search for catalogue parts that mend a design."""
