"""The search for the deployment that does best on simulated calls."""
