"""A gridded series of monthly or annual totals in mm, which is read on demand."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from lmap.arrays import Array
from lmap.errors import LmapError
from lmap.model.window import Window
from lmap.rasters.geometry.grid import Patch
from lmap.rasters.reading.quantities import MEAN_ANNUAL_RAIN, RAIN_TOTAL, ROUNDING_MM, Quantity
from lmap.rasters.reading.raster import Counts, Raster
from lmap.rasters.reading.source import Source
from lmap.rasters.series.blocking import chunk_edges, cut_blocks
from lmap.rasters.series.stack import SomeSteps, Stack
from lmap.rasters.series.unpacking import Unpacked

# Stored steps are read this many values at a time, or a chunk's steps if those are more.
_VALUES_AT_ONCE = 2**23
_ALL = slice(None)


@dataclass(frozen=True)
class StoredSteps:
    """For each stored step: its stack, its place there, its total's first month and its factor.

    They are in the order of stacks and places.
    """

    stacks: Array
    places: Array
    months: Array
    factors: Array


@dataclass(frozen=True)
class Series:
    """`months` are the consecutive first months of the totals, counted from the year 0.

    `template` places the cells, and holds the name, the mask and the files. `codes` are stored
    values that mean nodata.
    """

    template: Raster
    months: Array
    months_a_step: int
    stacks: Sequence[Stack]
    stored: StoredSteps
    codes: tuple[float, ...] = ()
    scratch: Unpacked | None = field(default=None, repr=False)

    @property
    def years(self) -> range:
        return range(self.months[0] // 12, self.months[-1] // 12 + 1)

    @property
    def present(self) -> Array:
        """Whether the files hold each step."""
        return np.isin(self.months, self.stored.months)

    def until(self, month: int) -> "Series":
        """The series without the steps that end after this month."""
        kept = self.months + self.months_a_step - 1 <= month
        if not kept.any():
            raise LmapError(
                "{name}: starts in {year}, after the month that is asked for. Give a later one.",
                name=self.template.name,
                year=self.years[0],
            )
        return replace(self, months=self.months[kept])

    def read(self, patch: Patch, steps: slice = _ALL, counts: Counts | None = None) -> Array:
        """Totals in mm by step, row and column: north up, masked, and NaN where missing."""
        values = self.unchecked(patch, steps)
        clean = self.template.clean
        if clean.mask is not None:
            np.copyto(values, np.nan, where=~clean.mask.covers(patch))
        if np.fmin.reduce(values, None, initial=0) < 0 or self._has_too_much(values):
            impossible = (values < 0) | (values > clean.quantity.high)
            np.copyto(values, np.nan, where=impossible)
            if counts is not None:
                counts[clean.tally] += int(np.count_nonzero(impossible.any(axis=0)))
        return values

    def _has_too_much(self, values: Array) -> bool:
        return bool(np.fmax.reduce(values, None, initial=0) > self.template.clean.quantity.high)

    def unchecked(self, patch: Patch, steps: slice) -> Array:
        """Totals before the mask and the limits. One with a negative part is minus infinity."""
        months, stored = self.months[steps], self.stored
        chosen = np.flatnonzero(np.isin(stored.months, months))
        totals = np.zeros((months.size, patch.height, patch.width), "f4")
        totals[~np.isin(months, stored.months[chosen])] = np.nan
        for run in self._runs(chosen, patch):
            rain = self._read_run(run, patch)
            targets = np.searchsorted(months, stored.months[run])
            if np.array_equal(targets, np.arange(months.size)) and run.size == chosen.size:
                return rain
            with np.errstate(invalid="ignore", over="ignore"):
                for target, step in zip(targets, rain, strict=True):
                    totals[target] += step
        return totals

    def _runs(self, chosen: Array, patch: Patch) -> list[Array]:
        """The chosen stored steps, in groups that are read at once."""
        if not chosen.size:
            return []
        stacks, places = self.stored.stacks[chosen], self.stored.places[chosen]
        together = np.array([self.stacks[index].chunks[0] for index in stacks])
        at_once = together * np.maximum(
            1, _VALUES_AT_ONCE // (patch.height * patch.width * together)
        )
        ends = (np.diff(stacks) != 0) | (np.diff(places) != 1) | (np.diff(places // at_once) != 0)
        return np.split(chosen, np.flatnonzero(ends) + 1)

    def _read_run(self, run: Array, patch: Patch) -> Array:
        stack, first = self.stacks[self.stored.stacks[run[0]]], int(self.stored.places[run[0]])
        source = replace(stack.source, cells=SomeSteps(stack.cells, slice(first, first + run.size)))
        rain: Array = replace(self.template, source=source).stored(patch)
        factors = self.stored.factors[run]
        with np.errstate(over="ignore"):
            for code in self.codes:
                np.copyto(rain, np.nan, where=rain == rain.dtype.type(code))
            if (factors != 1).any():
                np.multiply(rain, factors[:, None, None], out=rain, casting="same_kind")
            rain = rain.astype("f4", copy=False)
        if np.fmin.reduce(rain, None, initial=0) < 0:
            np.copyto(rain, 0, where=(rain < 0) & (rain > -ROUNDING_MM))
            np.copyto(rain, -np.inf, where=rain < 0)
        return rain

    def blocks(self, most_bytes: int) -> Iterator[tuple[Patch, slice]]:
        """Patches and steps that cover the series once, and need each stored chunk once."""
        _, height, width = self.stacks[0].chunks
        rows, columns = chunk_edges(self.template, height, width)
        time_first = len(self.stacks) == 1
        return cut_blocks(self._step_edges(), rows, columns, most_bytes // 4, time_first=time_first)

    def _step_edges(self) -> Array:
        """The steps before which no stored chunk goes on."""
        stored = self.stored
        together = np.array([stack.chunks[0] for stack in self.stacks])[stored.stacks]
        starts = np.r_[
            True, (np.diff(stored.stacks) != 0) | (np.diff(stored.places // together) != 0)
        ]
        steps = np.searchsorted(self.months, stored.months).clip(max=self.months.size - 1)
        firsts, lasts = (
            f.reduceat(steps, np.flatnonzero(starts)) for f in (np.minimum, np.maximum)
        )
        is_edge = np.ones(self.months.size + 1, bool)
        for first, last in zip(firsts, lasts, strict=True):
            is_edge[first + 1 : last + 1] = False
        return np.flatnonzero(is_edge)

    def whole_steps(self, window: Window, years: Sequence[int] | None = None) -> dict[int, slice]:
        """By start year, the steps of each window that the series, or these years, hold whole."""
        first, last = years or (self.years[0], self.years[-1])
        present, found = self.present, {}
        for year in range(max(first, self.years[0]), min(last, self.years[-1]) + 1):
            start = 12 * year + window.start_month - 1
            steps = slice(*np.searchsorted(self.months, [start, start + window.months]).tolist())
            whole = np.count_nonzero(present[steps]) * self.months_a_step == window.months
            if whole and start + window.months <= 12 * (last + 1):
                found[year] = steps
        return found

    def totals(self, window: Window, years: Sequence[int] | None = None) -> dict[int, Raster]:
        """By start year, for each window that the series, or these years of it, covers whole."""
        if self.months_a_step == 12 and (window.start_month != 1 or window.months % 12):
            raise LmapError(
                "--window: {name} is annual, so it cannot give {window}. Use jan12.",
                name=self.template.name,
                window=window.name,
            )
        found = self.whole_steps(window, years)
        if not found:
            raise LmapError(
                "{name}: does not cover {window} whole in any year. Check its dates.",
                name=self.template.name,
                window=window.name,
            )
        return {
            year: self._raster(_Total(self, steps), f"{window.name} {year}", RAIN_TOTAL)
            for year, steps in found.items()
        }

    def mean_annual(self, years: Sequence[int] | None = None) -> Raster:
        """Each cell's mean over the calendar years that it has whole."""
        whole = list(self.whole_steps(Window(1, 12), years).values())
        if not whole:
            raise LmapError(
                "{name}: covers no calendar year whole, so it gives no mean annual precipitation. "
                "Check its dates, or give a raster of that with --map.",
                name=self.template.name,
            )
        cells = _Mean(self, slice(whole[0].start, whole[-1].stop))
        return self._raster(cells, f"mean of {years or 'all years'}", MEAN_ANNUAL_RAIN)

    def _raster(self, cells: "_Total | _Mean", selection: str, quantity: Quantity) -> Raster:
        grid, stored = self.template.grid, self.template.source
        source = Source(
            cells, grid, files=stored.files, selection=f"{stored.selection}, {selection}"
        )
        return Raster(source, grid, replace(self.template.clean, quantity=quantity))


@dataclass(frozen=True)
class _Total:
    """Cells that are the sum of some steps. An impossible step makes an impossible sum."""

    series: Series
    steps: slice

    def __getitem__(self, slices: tuple[slice, slice]) -> Array:
        rain = self.series.unchecked(Patch.of(slices), self.steps)
        np.copyto(rain, -np.inf, where=rain > self.series.template.clean.quantity.high)
        return np.asarray(rain.sum(axis=0, dtype=float))


@dataclass(frozen=True)
class _Mean:
    series: Series
    steps: slice

    def __getitem__(self, slices: tuple[slice, slice]) -> Array:
        patch = Patch.of(slices)
        shape, a_year = (patch.height, patch.width), 12 // self.series.months_a_step
        at_once = a_year * max(1, 4 * _VALUES_AT_ONCE // (a_year * patch.height * patch.width))
        total, count = np.zeros(shape), np.zeros(shape)
        for start in range(self.steps.start, self.steps.stop, at_once):
            rain = self.series.read(patch, slice(start, min(start + at_once, self.steps.stop)))
            for year in rain.reshape(-1, a_year, *shape):
                annual = year.sum(axis=0, dtype=float)
                total += np.nan_to_num(annual)
                count += ~np.isnan(annual)
        return (total / np.where(count > 0, count, np.nan)).astype("f4")
