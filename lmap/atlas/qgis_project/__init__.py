"""The parts of the QGIS project, in the XML that QGIS 3.22 reads. `atlas.project` joins them."""
