"""The one gate: whatever moves the lathe is first simulated from the set-up as it stands."""
