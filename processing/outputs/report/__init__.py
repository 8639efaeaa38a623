"""The report's sections, charts and maps."""
