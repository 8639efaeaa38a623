"""Writers of layers, styles, charts and reports."""
