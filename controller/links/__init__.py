"""Serial lines, and what every device on one shares."""
