"""The spindle of a running lathe: its control, its ramps, and the drives that set its speed."""
