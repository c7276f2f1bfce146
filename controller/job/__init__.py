"""A program as it stands on a lathe: its source, its stock and its offsets."""
