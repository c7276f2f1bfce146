"""LinuxCNC's dialect: its syntax, program flow and table of codes."""
