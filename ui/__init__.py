"""The planner panel. It only runs Processing algorithms."""
