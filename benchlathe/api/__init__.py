"""What stands behind the names that `benchlathe` exports."""
