"""Readers that turn layers and tables into arrays, or say why they cannot."""
