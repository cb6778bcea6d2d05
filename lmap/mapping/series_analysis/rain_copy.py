"""A plain copy of a series on disk, made by reading each of its stored chunks once.

Months that every window takes together are added up first, so one window needs little room.
"""

import math
import shutil
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lmap.arrays import Array
from lmap.errors import LmapError, log
from lmap.mapping.series_analysis.work_folder import WorkFolder, keep_array, open_array, overlap
from lmap.model.window import Window
from lmap.rasters.geometry.grid import Patch
from lmap.rasters.reading.raster import Counts
from lmap.rasters.series.cube import Series

# A block grows to hold one stored chunk, since a chunk that is cut is decompressed again.
_BLOCK_BYTES, _LARGEST_BLOCK_BYTES = 64 * 2**20, 256 * 2**20


class _Piece(NamedTuple):
    """A saved block. It holds its months' part of the periods from `first` to before `stop`."""

    path: Path
    patch: Patch
    first: int
    stop: int


class PeriodRain(NamedTuple):
    """Rain by period and cell. `edges` are the months at which periods start, and the last ends."""

    edges: Array
    rain: Array

    def totals(self, window: Window, years: Sequence[int]) -> Array:
        """By cell, and by the year in which the window starts."""
        totals = np.empty((len(years), self.rain.shape[1]), "f4")
        for total, year in zip(totals, years, strict=True):
            start = first_month(window, year)
            first, stop = np.searchsorted(self.edges, [start, start + window.months])
            self.rain[first:stop].sum(axis=0, out=total)
        return np.ascontiguousarray(totals.T)


def first_month(window: Window, year: int) -> int:
    """The month in which a window starts, counted from the year 0."""
    return 12 * year + window.start_month - 1


@dataclass(frozen=True)
class RainCopy:
    """`edges` are as in `PeriodRain`. A period that lacks any month is NaN."""

    edges: Array
    pieces: tuple[_Piece, ...]

    def years_of(self, window: Window, period: Sequence[int] | None = None) -> list[int]:
        """The years in which a window starts that lies whole in the copy, and in `period`."""
        return years_within(self.edges, window, period)

    def read(self, patch: Patch, months: range | None = None) -> PeriodRain:
        """The cells of a patch, row by row: all periods, or those of these months."""
        first, stop = 0, self.edges.size - 1
        if months is not None:
            first, stop = np.searchsorted(self.edges, [months.start, months.stop]).tolist()
        rain = np.zeros((stop - first, patch.height, patch.width), "f4")
        for piece in self.pieces:
            low, high = max(first, piece.first), min(stop, piece.stop)
            if low < high and (shared := overlap(piece.patch, patch)):
                stored = open_array(piece.path)[low - piece.first : high - piece.first]
                target = rain[low - first : high - first]
                target[:, *shared.within(patch)] += stored[:, *shared.within(piece.patch)]
        return PeriodRain(self.edges[first : stop + 1], rain.reshape(stop - first, -1))

    def at_cells(self, rows: Array, columns: Array) -> PeriodRain:
        rain = np.zeros((self.edges.size - 1, rows.size), "f4")
        for piece in self.pieces:
            down, across = rows - piece.patch.row, columns - piece.patch.column
            here = (down >= 0) & (down < piece.patch.height)
            here &= (across >= 0) & (across < piece.patch.width)
            if here.any():
                stored = open_array(piece.path)
                rain[piece.first : piece.stop, here] += stored[:, down[here], across[here]]
        return PeriodRain(self.edges, rain)


def years_within(edges: Array, window: Window, period: Sequence[int] | None = None) -> list[int]:
    """The years in which a window starts and ends on these edges, without leaving `period`."""
    first, last = period or (int(edges[0]) // 12, int(edges[-1]) // 12)
    known = {month for month in edges.tolist() if month <= 12 * (last + 1)}
    starts = {year: first_month(window, year) for year in range(first, last + 1)}
    return [year for year, start in starts.items() if {start, start + window.months} <= known]


def step_edges(series: Series) -> Array:
    """The months at which the steps of a series start, and at which the last one ends."""
    return np.append(series.months, series.months[-1] + series.months_a_step)


def period_edges(series: Series, windows: Sequence[Window] | None, years: range) -> Array:
    """The edges in these years at which any of the windows starts or ends; all, for None."""
    edges = step_edges(series)
    edges = edges[(edges >= 12 * years.start) & (edges <= 12 * years.stop)]
    if windows is None:
        return edges
    cuts = [(each.start_month - 1 + months) % 12 for each in windows for months in (0, each.months)]
    return edges[np.isin(edges % 12, cuts)]


def copy_rain(series: Series, edges: Array, work: WorkFolder) -> tuple[RainCopy, Counts]:
    """Copy the months from the first edge to the last. Also returns what reading counted."""
    pieces, tasks = [], []
    for number, (patch, steps) in enumerate(_blocks(series, edges)):
        periods = np.searchsorted(edges, series.months[steps], side="right") - 1
        path = work.path / f"rain-{number}.npy"
        pieces.append(_Piece(path, patch, int(periods[0]), int(periods[-1]) + 1))
        tasks.append(partial(keep_array, path, partial(_add_up, series, patch, steps, periods)))
    if kept := sum(piece.path.exists() for piece in pieces):
        log.info("Resuming: %d of %d blocks of the series are read.", kept, len(pieces))
    _require_room(work.path, [piece for piece in pieces if not piece.path.exists()])
    counts: Counts = sum(work.run(tasks, "Reading"), Counter())
    return RainCopy(edges, tuple(pieces)), counts


def _blocks(series: Series, edges: Array) -> Iterator[tuple[Patch, slice]]:
    first, stop = np.searchsorted(series.months, [edges[0], edges[-1]]).tolist()
    chunk_bytes = 4 * math.prod(series.stacks[0].chunks)
    for patch, steps in series.blocks(min(max(chunk_bytes, _BLOCK_BYTES), _LARGEST_BLOCK_BYTES)):
        needed = slice(max(steps.start, first), min(steps.stop, stop))
        if needed.start < needed.stop:
            yield patch, needed


def _add_up(series: Series, patch: Patch, steps: slice, periods: Array, counts: Counts) -> Array:
    rain = series.read(patch, steps, counts)
    starts = np.flatnonzero(np.diff(periods)) + 1
    if starts.size + 1 == periods.size:
        return rain
    return np.array([months.sum(axis=0) for months in np.split(rain, starts)])


def _require_room(folder: Path, pieces: Sequence[_Piece]) -> None:
    values = sum((each.stop - each.first) * each.patch.height * each.patch.width for each in pieces)
    needed, free = 4 * values, shutil.disk_usage(folder).free
    if needed > free:
        raise LmapError(
            "{folder}: the run needs about {needed:,.0f} MB of disk while it works, and "
            "{free:,.0f} MB are free. Free some, choose another disk with -o, or ask for less "
            "with --window, --layers or --bounds.",
            folder=folder,
            needed=needed / 1e6,
            free=free / 1e6,
        )
