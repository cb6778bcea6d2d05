"""The .aux.xml file, from which GDAL and QGIS take what a format cannot hold."""

from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

from lmap.rasters.geometry.grid import Grid
from lmap.rasters.writing.qml import xml_text
from lmap.rasters.writing.raster_format import FinishedLayer


def write_sidecar(raster: Path, grid: Grid, finished: FinishedLayer) -> None:
    root = Element("PAMDataset")
    if grid.crs is not None:
        SubElement(root, "SRS").text = grid.crs.to_wkt(version="WKT2_2019")
    band = SubElement(root, "PAMRasterBand", band="1")
    SubElement(band, "Description").text = finished.layer.description
    metadata = SubElement(band, "Metadata")
    for key, value in finished.statistics.gdal_tags(grid.cells).items():
        SubElement(metadata, "MDI", key=key).text = value
    raster.with_name(raster.name + ".aux.xml").write_text(xml_text(root), encoding="utf-8")
