"""Output layers and tables, their styles, and loading them."""
