"""Demand points from rasters and call logs, and candidate sites from roads."""
