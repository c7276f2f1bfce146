"""Sizing a design and mending it, with the results as text and as JSON."""
