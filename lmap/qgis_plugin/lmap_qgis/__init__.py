"""lmap in QGIS's Processing Toolbox.

This code runs in QGIS's Python, from QGIS 3.22 to 4, on Qt 5 and 6. So it needs no more than
Python 3.7, takes Qt from `qgis.PyQt`, names enumerations in full, and never imports lmap.
"""

from __future__ import annotations


def classFactory(iface: object) -> object:
    from .plugin import LmapPlugin

    return LmapPlugin(iface)
