"""Each tool's shape, which way it points, and when it is in the post."""
