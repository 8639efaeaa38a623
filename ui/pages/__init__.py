"""The panel's pages, in the order in which a planner works."""
