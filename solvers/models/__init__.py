"""The location models, one a file, and the parts that they share."""
