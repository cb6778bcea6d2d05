"""A coordinate system in the terms of an IDRISI .ref file."""

import math
from typing import TYPE_CHECKING, NamedTuple

import pyproj

from lmap.errors import warn
from lmap.rasters.geometry.grid import Grid

if TYPE_CHECKING:
    from pyproj._crs import Param

_PROJECTIONS = {
    "Transverse Mercator": "Transverse Mercator",
    "Mercator (variant A)": "Mercator",
    "Lambert Conic Conformal (2SP)": "Lambert Conformal Conic",
    "Albers Equal Area": "Alber's Equal Area Conic",
    "Lambert Azimuthal Equal Area": "Lambert Oblique Polar Azimuthal Equal Area",
    "Oblique Stereographic": "Oblique Stereographic",
    "Sinusoidal": "Sinusoidal",
}
_UNITS = {"metre": "m", "meter": "m", "degree": "deg", "foot": "ft", "kilometre": "km"}
# Each line of the file, the EPSG parameters that can fill it, and its default.
_PARAMETERS = (
    ("origin long", ("8802", "8822"), 0),
    ("origin lat", ("8801", "8821"), 0),
    ("origin X", ("8806", "8826"), 0),
    ("origin Y", ("8807", "8827"), 0),
    ("scale fac", ("8805",), "na"),
)


class ReferenceSystem(NamedTuple):
    """Either one that IDRISI knows by `name`, or the lines of a .ref file."""

    name: str
    units: str
    parameters: list[tuple[str, object]]


def reference_system(grid: Grid) -> ReferenceSystem:
    if grid.crs is None:
        return ReferenceSystem("plane", "m", [])
    crs = pyproj.CRS(grid.crs.to_wkt())
    crs = crs.source_crs if crs.is_bound and crs.source_crs else crs
    units = _UNITS.get(crs.axis_info[0].unit_name.lower())
    if crs.equals("EPSG:4326", ignore_axis_order=True):
        return ReferenceSystem("latlong", "deg", [])
    if crs.utm_zone and crs.name.startswith("WGS 84"):
        return ReferenceSystem(f"utm-{crs.utm_zone.lower()}", "m", [])
    operation = crs.coordinate_operation if crs.is_projected else None
    projection = _PROJECTIONS.get(operation.method_name) if operation else "none"
    values = {each.code: _plain_value(each) for each in operation.params} if operation else {}
    if projection is None or units is None or not (crs.ellipsoid and crs.datum):
        warn(
            "IDRISI has no projection like {crs}. QGIS will place the rasters, by their .aux.xml "
            "files, but IDRISI will treat them as a plane.",
            crs=crs.name,
        )
        return ReferenceSystem("plane", units or "m", [])
    parallels = [values[code] for code in ("8823", "8824") if code in values]
    lines: list[tuple[str, object]] = [
        ("ref. system", crs.name),
        ("projection", projection),
        ("datum", crs.datum.name),
        ("delta WGS84", _datum_shift(crs, grid)),
        ("ellipsoid", crs.ellipsoid.name),
        ("major s-ax", f"{crs.ellipsoid.semi_major_metre:.4f}"),
        ("minor s-ax", f"{crs.ellipsoid.semi_minor_metre:.4f}"),
        *[
            (key, next((values[code] for code in codes if code in values), default))
            for key, codes, default in _PARAMETERS
        ],
        ("units", units),
        ("parameters", len(parallels)),
        *[(f"stand ln {n}", parallel) for n, parallel in enumerate(parallels, 1)],
    ]
    return ReferenceSystem(crs.name, units, lines)


def _plain_value(parameter: "Param") -> str:
    if isinstance(parameter.value, str):  # Such as the name of a grid file.
        return parameter.value
    value = parameter.value
    if parameter.unit_category == "angular":
        value = math.degrees(value * parameter.unit_conversion_factor)
    return f"{value:.12g}"


def _datum_shift(crs: pyproj.CRS, grid: Grid) -> str:
    """The geocentric shift to WGS 84, in metres, that PROJ applies at the middle of the grid."""
    middle = grid.x(grid.width // 2), grid.y(grid.height // 2)
    positions = []
    for datum in (crs.geodetic_crs, pyproj.CRS("EPSG:4326")):
        lon, lat = pyproj.Transformer.from_crs(crs, datum, always_xy=True).transform(*middle)
        shape = datum.ellipsoid  # type: ignore[union-attr]
        axes = f"+a={shape.semi_major_metre} +b={shape.semi_minor_metre}"  # type: ignore[union-attr]
        positions.append(
            pyproj.Transformer.from_pipeline(f"+proj=cart {axes}").transform(lon, lat, 0)
        )
    shifts = [after - before for before, after in zip(*positions, strict=True)]
    return " ".join(str(round(shift) if math.isfinite(shift) else 0) for shift in shifts)
