"""Haas's dialect. It is read by Fanuc's interpreter, which knows where the two differ."""
