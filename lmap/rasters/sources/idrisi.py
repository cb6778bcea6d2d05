"""IDRISI rasters. GDAL misreads several headers that IDRISI writes, so lmap reads them itself."""

import math
import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import rasterio
from rasterio.io import MemoryFile

from lmap.errors import LmapError, require_choice, warn
from lmap.files.features import parse_crs
from lmap.files.text import read_text
from lmap.rasters.grid import DEGREES, Grid, require_sane_size
from lmap.rasters.sources.gdal import require_bytes
from lmap.rasters.sources.source import Source
from lmap.statistics import Array

_DATA_TYPES = {"byte": "u1", "integer": "<i2", "real": "<f4"}
_MAX_HEADER_MEGABYTES = 4
_MAX_ASCII_MEGABYTES = 500


class _Header:
    """The `key : value` lines of an .rdc or .ref file."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.entries: dict[str, list[str]] = {}
        for line in read_text(path, _MAX_HEADER_MEGABYTES).split("\n"):
            key, _, value = line.partition(":")
            self.entries.setdefault(self._plain(key), []).append(value.strip())

    @staticmethod
    def _plain(key: str) -> str:
        return re.sub("[^a-z0-9]", "", key.lower())

    def text(self, key: str, default: str | None = None) -> str:
        values = set(self.entries.get(self._plain(key), [] if default is None else [default]))
        if len(values) != 1:
            cause = "several different lines" if values else "no line"
            raise LmapError(
                f"{self.path}: has {cause} '{key}'. Mend it, or export the raster again."
            )
        return values.pop()

    def number(self, key: str, default: str | None = None) -> float:
        text = self.text(key, default)
        if re.fullmatch(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", text[:64]) and len(text) < 64:
            number = float(text.replace(",", "."))
            if math.isfinite(number):
                return number
        raise LmapError(f"{self.path}: '{key}' is '{text:.40}', not a number. Mend that line.")

    def count(self, key: str) -> int:
        if not re.fullmatch("[0-9]{1,18}", self.text(key)):
            raise LmapError(f"{self.path}: '{key}' is not a whole number. Mend that line.")
        return int(self.text(key))

    def choice(self, key: str, choices: Any) -> str:
        value = self.text(key).lower()
        require_choice(value, choices, f"{self.path}: the {key}")
        return value


@dataclass(frozen=True)
class _BinaryCells:
    path: Path
    data_type: str
    width: int
    flag: float | None

    def __getitem__(self, slices: tuple[slice, slice]) -> Array:
        rows, columns = slices
        stored = np.empty((rows.stop - rows.start, columns.stop - columns.start), self.data_type)
        with self.path.open("rb", buffering=0) as file:
            for index, row in enumerate(stored, rows.start):
                file.seek((index * self.width + columns.start) * stored.itemsize)
                require_bytes(self.path, file.readinto(row), row.nbytes)
        return _without_flag(stored, self.flag)


def _without_flag(stored: Array, flag: float | None) -> Array:
    values = stored.astype(np.float32, copy=False)
    if flag is not None:
        with np.errstate(over="ignore"):
            values[values == np.float32(flag)] = np.nan
    return values


def open_idrisi(path: Path) -> Source:
    data, documentation = (_companion(path, path.stem + ending) for ending in (".rst", ".rdc"))
    if data is None or documentation is None:
        raise LmapError(
            f"{path}: has no {path.stem}{'.rdc' if data else '.rst'} beside it. "
            "An IDRISI raster is both files: copy them together."
        )
    header = _Header(documentation)
    grid = _read_grid(header, data)
    data_type = _DATA_TYPES[header.choice("data type", _DATA_TYPES)]
    flagged = header.text("flag value", "none").lower() not in ("none", "", "unknown")
    flag = header.number("flag value") if flagged else None
    if flag == 0 and header.text("flag def'n", "").lower() == "none":
        flag = None
    cells: Any
    if header.choice("file type", ["binary", "ascii"]) == "ascii":
        cells = _without_flag(_read_ascii(data, grid), flag)
    else:
        size, expected = data.stat().st_size, grid.cells * np.dtype(data_type).itemsize
        require_bytes(data, size, expected)
        if size > expected:
            raise LmapError(
                f"{data}: is longer than its header says ({size:,} bytes, not {expected:,}). "
                f"Mend the rows, columns and data type in {documentation.name}."
            )
        cells = _BinaryCells(data.absolute(), data_type, grid.width, flag)
    return Source(
        cells,
        grid,
        header.text("value units", ""),
        (data, documentation),
        may_be_degrees=header.text("ref. units", "").lower().startswith("deg"),
    )


def _companion(path: Path, name: str) -> Path | None:
    """Windows ignores letter case, so files copied from it often differ in that."""
    matches = [file for file in path.parent.iterdir() if file.name.lower() == name.lower()]
    return min(matches, key=lambda file: file.name != name, default=None)


def _read_grid(header: _Header, data: Path) -> Grid:
    height, width = header.count("rows"), header.count("columns")
    require_sane_size(str(header.path), height, width)
    unit = header.number("unit dist.", "1") or 1.0
    west, east, south, north = (
        unit * header.number(key) for key in ("min. X", "max. X", "min. Y", "max. Y")
    )
    if not (0 < east - west < 1e12 and 0 < north - south < 1e12):
        raise LmapError(
            f"{header.path}: min. X and min. Y must be below max. X and max. Y. Mend those lines."
        )
    crs = _sidecar_crs(data) or _reference_crs(header)
    return Grid(west, north, (east - west) / width, (north - south) / height, height, width, crs)


def _read_ascii(data: Path, grid: Grid) -> Array:
    text = read_text(data, _MAX_ASCII_MEGABYTES).replace(",", ".")
    try:
        rows = [
            np.array(block.split(), np.float32) for block in re.findall(r"(?s).{1,999999}\S*", text)
        ]
    except ValueError as error:
        raise LmapError(f"{data}: {error!s:.80}. Mend that value.") from None
    values = np.concatenate([np.empty(0, np.float32), *rows])
    if values.size != grid.cells:
        raise LmapError(
            f"{data}: holds {values.size:,} values, and its header says {grid.cells:,}. "
            "Copy the file again, or mend the rows and columns in the header."
        )
    return values.reshape(grid.height, grid.width)


def _sidecar_crs(data: Path) -> Any:
    sidecar = _companion(data, data.name + ".aux.xml")
    if sidecar is None:
        return None
    try:
        text = ElementTree.fromstring(read_text(sidecar, _MAX_HEADER_MEGABYTES)).findtext("SRS")
        return rasterio.CRS.from_wkt(text) if text else None
    except (ElementTree.ParseError, ValueError):
        raise LmapError(f"{sidecar}: is damaged. Delete it; the raster does not need it.") from None


def _reference_crs(header: _Header) -> Any:
    name = header.text("ref. system", "plane").lower()
    if name in ("plane", ""):
        return None
    if name in ("latlong", "lat/long"):
        return parse_crs(DEGREES)
    if utm := re.fullmatch(r"utm-([1-9]|[1-5][0-9]|60)([ns])", name):
        return parse_crs((32600 if utm[2] == "n" else 32700) + int(utm[1]))
    reference = _companion(header.path, name + ".ref")
    crs = None
    if reference is not None:
        parameters = re.sub(r"(?<=\d),(?=\d)", ".", read_text(reference, _MAX_HEADER_MEGABYTES))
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


def _ask_gdal(system: str, units: str, parameters: str) -> Any:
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
            rasterio.open(cell.name) as dataset,
        ):
            crs = dataset.crs
    in_degrees = units.lower().startswith("deg")
    return crs if crs and (crs.is_geographic if in_degrees else crs.is_projected) else None
