"""Layers and tables as arrays, or a message that says why not."""
