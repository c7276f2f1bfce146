"""Reading a Haas program."""

from gcode.dialects.fanuc.reading import read

__all__ = ["read"]
