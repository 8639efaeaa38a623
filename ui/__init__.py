"""The planner panel: a study, and a page for each step of the work on it."""
