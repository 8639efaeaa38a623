"""What deployments achieve, as the values that layers and reports show."""
