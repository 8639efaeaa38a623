"""Numbers, dates, ids, tags and delimited text. Nothing here imports QGIS."""
