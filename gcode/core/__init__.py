"""What every dialect shares: the state of a control, tables of codes, and their handlers."""
