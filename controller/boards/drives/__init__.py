"""Stepper drives that take their orders over a serial line."""
