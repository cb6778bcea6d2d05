"""Making the QGIS plugin. `lmap_qgis/` is its code, which runs in QGIS's own Python."""
