"""The formulas that planner, plant and sizing share. Each stands here once."""
