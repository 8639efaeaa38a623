"""What a deployment achieves, with every vehicle at its base."""
