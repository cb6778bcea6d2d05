"""Where a raster's cells lie."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np

from lmap.arrays import Array
from lmap.errors import LmapError
from lmap.files.features import check_bounds, looks_like_degrees

if TYPE_CHECKING:
    from pyproj import Transformer
    from rasterio import Affine
    from rasterio.crs import CRS

_Place = TypeVar("_Place", float, Array)
TILE = 512
MAX_CELLS = 10**11
MAX_SIDE = 2**21
DEGREES = "EPSG:4326"


class Patch(NamedTuple):
    """A rectangle of cells."""

    row: int
    column: int
    height: int
    width: int

    @classmethod
    def of(cls, slices: tuple[slice, slice]) -> Patch:
        rows, columns = slices
        return cls(rows.start, columns.start, rows.stop - rows.start, columns.stop - columns.start)

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.row, self.row + self.height), slice(self.column, self.column + self.width)

    def within(self, outer: Patch) -> tuple[slice, slice]:
        return self._replace(row=self.row - outer.row, column=self.column - outer.column).slices

    def widened(self, cells: int, limit: Patch) -> Patch:
        """With a rim, as far as it lies within `limit`, which starts at row and column 0."""
        row, column = max(self.row - cells, 0), max(self.column - cells, 0)
        bottom = min(self.row + self.height + cells, limit.height)
        right = min(self.column + self.width + cells, limit.width)
        return Patch(row, column, bottom - row, right - column)

    def split(self, height: int = TILE, width: int = TILE) -> Iterator[Patch]:
        bottom, right = self.row + self.height, self.column + self.width
        for row in range(self.row, bottom, height):
            for column in range(self.column, right, width):
                yield Patch(row, column, min(height, bottom - row), min(width, right - column))


@dataclass(frozen=True)
class Grid:
    """A north-up grid. `crs` is a rasterio CRS, or None where it is unknown."""

    west: float
    north: float
    cell_width: float
    cell_height: float
    height: int
    width: int
    crs: CRS | None = None

    @property
    def whole(self) -> Patch:
        return Patch(0, 0, self.height, self.width)

    @property
    def cells(self) -> int:
        return self.height * self.width

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        south = self.north - self.height * self.cell_height
        return self.west, south, self.west + self.width * self.cell_width, self.north

    @property
    def transform(self) -> Affine:
        from rasterio import Affine

        return Affine(self.cell_width, 0, self.west, 0, -self.cell_height, self.north)

    @property
    def is_angular(self) -> bool:
        """Whether its coordinates are degrees, about the Earth's pole or a rotated one."""
        return self.crs is not None and bool(self.crs.is_geographic)

    @cached_property
    def is_geographic(self) -> bool:
        """Whether its coordinates are longitude and latitude."""
        if self.crs is None or not self.is_angular:
            return False
        return "DERIVINGCONVERSION" not in self.crs.to_wkt(version="WKT2_2019")

    @property
    def is_round_the_world(self) -> bool:
        return self.is_geographic and abs(self.width * self.cell_width - 360) < self.cell_width / 2

    def scaled(self, factor: float) -> Grid:
        """The same cells in another unit of length."""
        return replace(
            self,
            west=self.west * factor,
            north=self.north * factor,
            cell_width=self.cell_width * factor,
            cell_height=self.cell_height * factor,
        )

    def x(self, column: Array | float) -> Array:
        return self.west + np.add(column, 0.5) * self.cell_width

    def y(self, row: Array | float) -> Array:
        return self.north - np.add(row, 0.5) * self.cell_height

    def position(self, x: _Place, y: _Place) -> tuple[_Place, _Place]:
        """Fractional row and column; a cell spans from its index to the next."""
        return (self.north - y) / self.cell_height, (x - self.west) / self.cell_width

    def crop(self, patch: Patch) -> Grid:
        return replace(
            self,
            west=self.west + patch.column * self.cell_width,
            north=self.north - patch.row * self.cell_height,
            height=patch.height,
            width=patch.width,
        )

    def same_cells(self, other: Grid) -> bool:
        slack = 1e-3 * min(self.cell_width, self.cell_height)
        return (
            (self.height, self.width) == (other.height, other.width)
            and np.allclose(self.bounds, other.bounds, rtol=0, atol=slack)
            and (self.crs == other.crs or (self.is_geographic and other.is_geographic))
        )

    def from_degrees(self, lon: Array, lat: Array) -> tuple[Array, Array]:
        """Coordinates on this grid. Without a CRS they are taken as they are."""
        x, y = (lon, lat) if self.crs is None else transform_points(DEGREES, self.crs, lon, lat)
        if self.is_angular:
            x = np.where(x < self.west, x + 360, np.where(x >= self.west + 360, x - 360, x))
        return x, y

    def to_degrees(self, x: Array, y: Array) -> tuple[Array, Array]:
        return (x, y) if self.crs is None else transform_points(self.crs, DEGREES, x, y)

    def cells_at(self, lon: Array, lat: Array) -> tuple[Array, Array, Array]:
        """Row, column, and whether the point is on the grid at all."""
        row, column = np.floor(self.position(*self.from_degrees(lon, lat)))
        inside = (row >= 0) & (row < self.height) & (column >= 0) & (column < self.width)
        return np.where(inside, row, 0).astype(int), np.where(inside, column, 0).astype(int), inside

    def patch_covering(self, bounds: Sequence[float]) -> Patch | None:
        """The cells that a box in this grid's coordinates touches."""
        slack = 1e-6  # A box on cell edges must not gain a row from rounding.
        top, left = self.position(bounds[0], bounds[3])
        bottom, right = self.position(bounds[2], bounds[1])
        row, column = math.floor(max(top + slack, 0)), math.floor(max(left + slack, 0))
        height = math.ceil(min(bottom - slack, self.height)) - row
        width = math.ceil(min(right - slack, self.width)) - column
        return Patch(row, column, height, width) if height > 0 and width > 0 else None

    def box_from_user(self, bounds: Sequence[float]) -> Sequence[float]:
        """A box in degrees, or in this grid's coordinates where its numbers cannot be degrees."""
        box = check_bounds(bounds)
        if self.crs is None or not looks_like_degrees(*bounds):
            return box
        if not self.is_geographic:
            box = _transformer(DEGREES, _as_text(self.crs)).transform_bounds(*box)
        return self.beside(box)

    def beside(self, box: Sequence[float]) -> Sequence[float]:
        """A box in this grid's coordinates, with any longitudes counted as the grid counts them."""
        if not self.is_angular:
            return box
        west, south, east, north = box
        east += 360 * (east < west)
        turn = 360 if east <= self.west else -360 if west >= self.bounds[2] else 0
        return west + turn, south, east + turn, north


def transform_points(
    source: CRS | str, target: CRS | str, x: Array, y: Array
) -> tuple[Array, Array]:
    """Points in another coordinate system, with x first in both."""
    if source == target:
        return x, y
    x, y = np.broadcast_arrays(x, y)
    # pyproj mistakes an array of one element for a number.
    flat_x, flat_y = (each.item() if each.size == 1 else each for each in (x, y))
    moved = _transformer(_as_text(source), _as_text(target)).transform(flat_x, flat_y)
    return np.reshape(moved[0], x.shape), np.reshape(moved[1], x.shape)


def _as_text(crs: CRS | str | None) -> str:
    assert crs is not None
    return crs if isinstance(crs, str) else str(crs.to_wkt())


@lru_cache(maxsize=16)
def _transformer(source: str, target: str) -> Transformer:
    from pyproj import Transformer

    return Transformer.from_crs(source, target, always_xy=True)


def describe_extent(bounds: Sequence[float]) -> str:
    """West, south, east and north, for a message."""
    return "x {0:.7g} to {2:.7g}, y {1:.7g} to {3:.7g}".format(*bounds)


def require_sane_size(name: str, height: int, width: int) -> None:
    """Refuse a grid without cells, or with more than the limits."""
    if min(height, width) < 1 or height * width > MAX_CELLS or max(height, width) > MAX_SIDE:
        raise LmapError(
            "{name}: claims {height:,} rows and {width:,} columns. lmap takes from 1 to "
            "{most_cells:,} cells, and {longest_side:,} on a side. Check the header, or cut "
            "the raster.",
            name=name,
            height=height,
            width=width,
            most_cells=MAX_CELLS,
            longest_side=MAX_SIDE,
        )
