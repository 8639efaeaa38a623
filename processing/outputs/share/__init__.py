"""What a planner hands over: the brief, the workbook and the print layout."""
