"""IDRISI rasters. GDAL misreads several headers that IDRISI writes, so lmap reads them itself."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from lmap.arrays import Array
from lmap.errors import LmapError
from lmap.files.inputs import note_inputs
from lmap.files.sidecars import with_sidecars
from lmap.files.text import read_text
from lmap.rasters.geometry.grid import Grid, require_sane_size
from lmap.rasters.reading.gdal_source import require_bytes
from lmap.rasters.reading.idrisi_crs import read_crs
from lmap.rasters.reading.idrisi_header import IdrisiHeader, companion
from lmap.rasters.reading.source import Source

_DATA_TYPES = {"byte": "u1", "integer": "<i2", "real": "<f4"}
_MAX_ASCII_MEGABYTES = 500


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
    """The raster of an .rst or an .rdc file, of which the other must lie beside it."""
    data, documentation = (companion(path, path.stem + ending) for ending in (".rst", ".rdc"))
    if data is None or documentation is None:
        raise LmapError(
            "{path}: has no {missing} beside it. "
            "An IDRISI raster is both files: copy them together.",
            path=path,
            missing=path.stem + (".rdc" if data else ".rst"),
        )
    note_inputs(with_sidecars(data))
    header = IdrisiHeader(documentation)
    grid = _read_grid(header, data)
    data_type = _DATA_TYPES[header.choice("data type", _DATA_TYPES)]
    flag_text = header.text("flag value", "none").lower()
    flag = None
    if flag_text in ("inf", "+inf", "-inf", "infinity", "-infinity", "nan", "-nan"):
        flag = float(flag_text)
    elif flag_text not in ("none", "", "unknown"):
        flag = header.number("flag value")
    if flag == 0 and header.text("flag def'n", "").lower() == "none":
        flag = None
    cells: Array | _BinaryCells
    if header.choice("file type", ["binary", "ascii"]) == "ascii":
        cells = _without_flag(_read_ascii(data, grid), flag)
    else:
        size, expected = data.stat().st_size, grid.cells * np.dtype(data_type).itemsize
        require_bytes(data, size, expected)
        if size > expected:
            raise LmapError(
                "{path}: is longer than its header says ({size:,} bytes, not {expected:,}). Mend "
                "the rows, columns and data type in {header}.",
                path=data,
                size=size,
                expected=expected,
                header=documentation.name,
            )
        cells = _BinaryCells(data.absolute(), data_type, grid.width, flag)
    return Source(
        cells,
        grid,
        header.text("value units", ""),
        (data, documentation),
        may_be_degrees=header.text("ref. units", "").lower().startswith("deg"),
    )


def _read_grid(header: IdrisiHeader, data: Path) -> Grid:
    height, width = header.count("rows"), header.count("columns")
    require_sane_size(str(header.path), height, width)
    unit = header.number("unit dist.", "1") or 1.0
    west, east, south, north = (
        unit * header.number(key) for key in ("min. X", "max. X", "min. Y", "max. Y")
    )
    if not (0 < east - west < 1e12 and 0 < north - south < 1e12):
        raise LmapError(
            "{path}: min. X and min. Y must be below max. X and max. Y. Mend those lines.",
            path=header.path,
        )
    crs = read_crs(header, data)
    return Grid(west, north, (east - west) / width, (north - south) / height, height, width, crs)


def _read_ascii(data: Path, grid: Grid) -> Array:
    text = read_text(data, _MAX_ASCII_MEGABYTES).replace(",", ".")
    try:
        rows = [
            np.array(block.split(), np.float32) for block in re.findall(r"(?s).{1,999999}\S*", text)
        ]
    except ValueError as error:
        raise LmapError(
            "{path}: {error}. Mend that value.", path=data, error=str(error)[:80]
        ) from None
    values = np.concatenate([np.empty(0, np.float32), *rows])
    if values.size != grid.cells:
        raise LmapError(
            "{path}: holds {count:,} values, and its header says {expected:,}. Copy the file "
            "again, or mend the rows and columns in the header.",
            path=data,
            count=values.size,
            expected=grid.cells,
        )
    return values.reshape(grid.height, grid.width)
