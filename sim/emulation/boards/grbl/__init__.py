"""Grbl 1.1 and grblHAL as a host and a lathe see them, written from their behaviour."""
