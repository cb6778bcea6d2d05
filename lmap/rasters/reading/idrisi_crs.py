"""The coordinate system of an IDRISI raster."""

import re
import warnings
from pathlib import Path
from xml.etree import ElementTree

import rasterio
from rasterio.crs import CRS
from rasterio.io import MemoryFile

from lmap.errors import LmapError, warn
from lmap.files.features import parse_crs
from lmap.files.text import read_text
from lmap.rasters.geometry.grid import DEGREES
from lmap.rasters.reading.idrisi_header import MAX_HEADER_MEGABYTES, IdrisiHeader, companion


def read_crs(header: IdrisiHeader, data: Path) -> CRS | None:
    """The raster's coordinate system. As in GDAL, an .aux.xml file overrules the header."""
    return _sidecar_crs(data) or _reference_crs(header)


def _sidecar_crs(data: Path) -> CRS | None:
    sidecar = companion(data, data.name + ".aux.xml")
    if sidecar is None:
        return None
    try:
        text = ElementTree.fromstring(read_text(sidecar, MAX_HEADER_MEGABYTES)).findtext("SRS")
        return rasterio.CRS.from_wkt(text) if text else None
    except (ElementTree.ParseError, ValueError):
        raise LmapError(
            "{path}: is damaged. Delete it; the raster does not need it.", path=sidecar
        ) from None


def _reference_crs(header: IdrisiHeader) -> CRS | None:
    name = header.text("ref. system", "plane").lower()
    if name in ("plane", ""):
        return None
    if name in ("latlong", "lat/long"):
        return parse_crs(DEGREES)
    if utm := re.fullmatch(r"utm-([1-9]|[1-5][0-9]|60)([ns])", name):
        return parse_crs((32600 if utm[2] == "n" else 32700) + int(utm[1]))
    reference = companion(header.path, name + ".ref")
    crs = None
    if reference is not None:
        parameters = re.sub(r"(?<=\d),(?=\d)", ".", read_text(reference, MAX_HEADER_MEGABYTES))
        crs = _ask_gdal("reference", header.text("ref. units", "m"), parameters)
    elif re.fullmatch(r"spc(27|83)[a-z]{2}[0-9]", name):
        crs = _ask_gdal(name, header.text("ref. units", "m"), "")
    if crs is None:
        warn(
            "{name}: its reference system '{system}' is not known. Put its .ref file beside it, "
            "or give --crs.",
            name=str(header.path),
            system=name[:40],
        )
    return crs


def _ask_gdal(system: str, units: str, parameters: str) -> CRS | None:
    """GDAL knows IDRISI's projections; show it a clean raster of one cell."""
    lines = {
        "file format": "Idrisi Raster A.1",
        "data type": "byte",
        "file type": "binary",
        "columns": 1,
        "rows": 1,
        "ref. system": system,
        "ref. units": units,
    }
    header = "".join(f"{key:<12}: {value}\r\n" for key, value in lines.items())
    with MemoryFile(b"\0", filename="cell.rst") as cell:
        folder = Path(cell.name).parent.name
        with (
            MemoryFile(header.encode(), dirname=folder, filename="cell.rdc"),
            MemoryFile(parameters.encode() + b"\n", dirname=folder, filename=f"{system}.ref"),
            warnings.catch_warnings(action="ignore"),
            rasterio.open(cell.name, driver="RST") as dataset,
        ):
            crs = dataset.crs
    in_degrees = units.lower().startswith("deg")
    return crs if crs and (crs.is_geographic if in_degrees else crs.is_projected) else None
