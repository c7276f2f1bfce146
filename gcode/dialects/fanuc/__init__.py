"""Fanuc's dialect, with Haas's differences: syntax, program flow and tables of codes."""
