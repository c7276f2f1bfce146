"""The Fanuc and Haas dialects: their syntax, program flow and tables of codes."""
