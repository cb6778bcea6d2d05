"""The steps of time that one file holds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from lmap.arrays import Array
from lmap.rasters.reading.source import Source


class Stamp(NamedTuple):
    """A date within a step. `step` is its kind, where a name or the bounds of time tell it."""

    year: int
    month: int = 1
    day: int = 1
    hour: int = 0
    step: str | None = None


class StepCells(Protocol):
    def __getitem__(self, slices: tuple[slice, slice, slice], /) -> Array:
        """Unpacked values by step, row and column in stored order, with NaN for nodata."""


@dataclass(frozen=True)
class SomeSteps:
    """The cells of some steps, which a `Raster` turns north up like those of one."""

    cells: StepCells
    steps: slice

    def __getitem__(self, slices: tuple[slice, slice]) -> Array:
        return self.cells[(self.steps, *slices)]


@dataclass(frozen=True)
class Stack:
    """`source` places the cells, and `chunks` is the shape that is decompressed as one.

    `stamps` come from a time axis, `labels` are the names of bands, and `notes` are the
    attributes that may say what the units mean.
    """

    name: str
    source: Source
    cells: StepCells
    count: int
    chunks: tuple[int, int, int]
    stamps: tuple[Stamp, ...] | None = None
    calendar: str = "standard"
    labels: tuple[str, ...] = ()
    notes: Mapping[str, str] = field(default_factory=dict)
    is_rain: bool = True  # As far as the name of its variable tells.
    is_lazy: bool = False
