"""What a deployment achieves, on paper and under simulated calls."""
