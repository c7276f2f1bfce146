"""From planned motion to step pulses, and to files of them."""
