"""Travel times and isochrones from roads, straight lines and routing services."""
