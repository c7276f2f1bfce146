"""Design files: named belts, shafts, bearings and frames, and their checks."""
