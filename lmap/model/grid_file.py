"""The GeoTIFF that holds one window of a gridded model: a named band for each quantity."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from lmap.arrays import Array
from lmap.errors import LmapError
from lmap.files.inputs import note_inputs

if TYPE_CHECKING:
    from pyproj import Transformer
    from rasterio.io import DatasetReader

# GeoTIFF's own keys cannot say every coordinate system, such as a rotated pole.
CRS_TAG = "LMAP_CRS"
_MOST_BANDS = 32
_MOST_CELLS_IN_BLOCK = 2**24
_SIDE_READ = 1024
# The file stands alone: GDAL is to look for no other beside it, and to leave none.
ALONE = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO"}


@dataclass(frozen=True)
class GridFile:
    """A file's bands and cells. Its values are read when they are asked for."""

    path: Path = field(compare=False)
    bands: tuple[str, ...]
    shape: tuple[int, int]
    north_west: tuple[float, float]
    cell_size: tuple[float, float]
    crs_wkt: str = field(repr=False)
    # The size and the time of change, by which a file is known to be still the same.
    state: tuple[int, int] = field(compare=False, repr=False)

    @classmethod
    def open(cls, path: Path) -> GridFile:
        path = path.absolute()
        note_inputs([path])
        with _opened(path) as dataset:
            cells, crs = dataset.transform, dataset.crs and dataset.crs.to_wkt()
            crs = dataset.tags().get(CRS_TAG, crs)
            is_plain = (
                dataset.count <= _MOST_BANDS
                and np.prod(dataset.block_shapes[0], dtype=float) <= _MOST_CELLS_IN_BLOCK
                and dataset.dtypes[0].startswith("float")
                and cells.a > 0 > cells.e
                and cells.b == cells.d == 0
            )
            if not (is_plain and crs and _is_crs(crs)):
                raise LmapError(
                    "{path}: is not a model's grid, which is a north-up GeoTIFF of decimal numbers "
                    "with a coordinate system. Copy it again from the atlas.",
                    path=path,
                )
            return cls(
                path,
                bands=tuple(name or "" for name in dataset.descriptions),
                shape=dataset.shape,
                north_west=(cells.f, cells.c),
                cell_size=(-cells.e, cells.a),
                crs_wkt=crs,
                state=_state(path),
            )

    def require_unchanged(self) -> None:
        if not self.path.is_file() or _state(self.path) != self.state:
            raise LmapError(
                "{path}: has changed or gone since its model was read. Read the model again.",
                path=self.path,
            )

    def at(self, bands: Sequence[str], lon: Array, lat: Array) -> dict[str, Array]:
        """The values of the cells that hold these places, whose coordinates may broadcast.

        They are NaN off the grid.
        """
        self.require_unchanged()
        rows, columns = np.broadcast_arrays(*self._cells_at(lon, lat))
        shape, rows, columns = rows.shape, rows.ravel(), columns.ravel()
        values = np.full((len(bands), rows.size), np.nan, "f4")
        indexes = [self.bands.index(name) + 1 for name in bands]
        with _opened(self.path) as dataset:
            for here in self._neighbourhoods(rows, columns):
                down, across = rows[here], columns[here]
                top, left = down.min(), across.min()
                window = (top, down.max() + 1), (left, across.max() + 1)
                stored = dataset.read(indexes, window=window)
                cells = (down - top) * stored.shape[2] + across - left
                values[:, here] = stored.reshape(len(bands), -1).take(cells, axis=1)
            if dataset.nodata is not None and not np.isnan(dataset.nodata):
                values[values == np.float32(dataset.nodata)] = np.nan
        return dict(zip(bands, values.reshape(len(bands), *shape), strict=True))

    def _cells_at(self, lon: Array, lat: Array) -> list[Array]:
        """The row and the column of each place; -1 off the grid."""
        transformer, is_in_degrees = _placing(self.crs_wkt)
        x, y = lon, lat
        if transformer is not None:
            lon, lat = np.broadcast_arrays(lon, lat)
            # pyproj mistakes an array of one element for a number.
            x, y = (each.item() if each.size == 1 else each for each in (lon, lat))
            x, y = (np.reshape(each, lon.shape) for each in transformer.transform(x, y))
        north, west = self.north_west
        with np.errstate(invalid="ignore"):
            offsets = north - y, (x - west) % 360 if is_in_degrees else x - west
        found = []
        for offset, size, count in zip(offsets, self.cell_size, self.shape, strict=True):
            # A place on the edge of two cells must not fall to either side by rounding.
            index = np.floor(offset / size + 1e-7)
            found.append(np.where((index >= 0) & (index < count), index, -1).astype(np.intp))
        return found

    def _neighbourhoods(self, rows: Array, columns: Array) -> list[Array | slice]:
        """The places on the grid, in groups whose cells lie close enough to be read at once."""
        inside = np.flatnonzero((rows >= 0) & (columns >= 0))
        if not inside.size:
            return []
        if inside.size == rows.size and max(np.ptp(rows), np.ptp(columns)) < _SIDE_READ:
            return [slice(None)]
        squares = rows[inside] // _SIDE_READ * self.shape[1] + columns[inside] // _SIDE_READ
        order = np.argsort(squares, kind="stable")
        return list(np.split(inside[order], np.flatnonzero(np.diff(squares[order])) + 1))


@contextmanager
def _opened(path: Path) -> Iterator[DatasetReader]:
    import rasterio
    from rasterio.errors import CRSError, RasterioError

    try:
        with rasterio.Env(**ALONE):
            if not path.is_file():
                raise RasterioError
            with rasterio.open(path, driver="GTiff") as dataset:
                yield dataset
    except (RasterioError, CRSError, UnicodeDecodeError):
        raise LmapError(
            "{path}: is missing, or is not a whole GeoTIFF. It is part of the model: copy it with "
            "the model's file.",
            path=path,
        ) from None


def _state(path: Path) -> tuple[int, int]:
    # Machines that share a file may round its time differently.
    return path.stat().st_size, int(path.stat().st_mtime)


def _is_crs(wkt: str) -> bool:
    from pyproj.exceptions import ProjError

    try:
        _placing(wkt)
    except ProjError:
        return False
    return True


@lru_cache(maxsize=16)
def _placing(wkt: str) -> tuple[Transformer | None, bool]:
    """What takes longitude and latitude to a grid's coordinates, and whether those are degrees."""
    from pyproj import CRS, Transformer

    crs = CRS.from_wkt(wkt)
    if crs.is_geographic and not crs.is_derived:
        return None, True
    return Transformer.from_crs("EPSG:4326", crs, always_xy=True), crs.is_geographic
