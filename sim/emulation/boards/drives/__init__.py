"""Serial stepper drives in front of the plant."""
