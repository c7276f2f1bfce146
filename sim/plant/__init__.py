"""The simulated machine: slides, spindle and cut, driven by pulses and VFD commands alone."""
