"""Local search over deployments: warm starts, and answers when time runs out."""
