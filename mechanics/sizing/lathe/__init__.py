"""Checks of a CNC lathe's motors, screws and spindle against its duty."""
