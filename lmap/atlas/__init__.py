"""The whole run: report, plates and QGIS project."""
