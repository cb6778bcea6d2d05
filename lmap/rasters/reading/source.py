"""What every stored raster offers."""

from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from lmap.arrays import Array
from lmap.errors import LmapError
from lmap.rasters.geometry.grid import Grid, Patch


class SeveralBandsError(LmapError):
    """A raster has several bands or steps, and none is chosen."""


class NoSuchVariableError(LmapError):
    """A file has neither the variable that is named nor, if none is, one of rain."""


class Cells(Protocol):
    def __getitem__(self, slices: tuple[slice, slice], /) -> Array:
        """Unpacked values in stored order, with NaN for nodata."""


@dataclass(frozen=True)
class Source:
    """A raster as it is stored.

    `files` is empty for an array that the caller made.
    """

    cells: Cells
    grid: Grid
    units: str = ""
    files: tuple[Path, ...] = ()
    block_width: int = 1
    south_up: bool = False
    east_first: bool = False
    may_be_degrees: bool = True
    selection: str = ""  # Which band or variable of the files.
    seam: int = 0  # The stored column, counted from the west, at which the grid starts.
    axis_metres: float | None = None  # The unit of the axes, if they state one of length.

    @property
    def is_array(self) -> bool:
        """Slicing an array costs nothing; anything else reads, and is left to the workers."""
        return hasattr(self.cells, "ndim")

    def north_up(self, patch: Patch) -> Array:
        if self.south_up:
            patch = patch._replace(row=self.grid.height - patch.row - patch.height)
        if self.east_first:
            patch = patch._replace(column=self.grid.width - patch.column - patch.width)
        values = self.cells[patch.slices]
        return values[..., :: -1 if self.south_up else 1, :: -1 if self.east_first else 1]
