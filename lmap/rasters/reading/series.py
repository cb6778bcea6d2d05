"""A gridded series of monthly or annual rain, as rasters of totals that are read on demand."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from lmap.arrays import Array
from lmap.errors import LmapError, Message
from lmap.files import existing_path
from lmap.files.features import source_name
from lmap.files.units import DAYS_IN_YEAR, rain_units
from lmap.model.window import Window
from lmap.rasters.reading.opening import cut_raster, is_array_store, place_raster
from lmap.rasters.reading.quantities import MEAN_ANNUAL_RAIN, RAIN_TOTAL
from lmap.rasters.reading.raster import Cleaner, Raster
from lmap.rasters.reading.xarray_source import (
    StoredVariable,
    array_source,
    open_variable,
    spatial_axes,
    unpack,
)


def is_series(source: Any, variable: str | None = None) -> bool:
    """Whether this is a grid with several steps of time."""
    if isinstance(source, str | os.PathLike) and is_array_store(Path(source)):
        source = open_variable(existing_path(source, Message("the series")), variable)
    return isinstance(source, xr.DataArray) and sum(size > 1 for size in source.shape) > 2


@dataclass(frozen=True)
class _Total:
    """Cells that are the sum of some steps, each times its factor. A negative step stays so."""

    values: StoredVariable
    steps: slice
    factors: Array

    def __getitem__(self, slices: tuple[slice, slice]) -> Array:
        # This runs inside a task, where a dask array must not start more threads or tasks.
        part = self.values.variable[(self.steps, *slices)]
        rain = (
            part.compute(scheduler="synchronous").to_numpy()
            if part.chunks
            else self.values[(self.steps, *slices)]
        )
        total = np.zeros(rain.shape[1:])
        for step, factor in zip(rain, self.factors, strict=True):
            total += np.where(step < 0, -np.inf, step) * factor
        return total


@dataclass(frozen=True)
class _Mean:
    totals: Sequence[_Total]

    def __getitem__(self, slices: tuple[slice, slice]) -> Array:
        total: Any = 0.0
        count: Any = 0
        for year in self.totals:
            rain = year[slices]
            sound = (rain >= 0) & (rain <= RAIN_TOTAL.high)
            total, count = total + np.where(sound, rain, 0), count + sound
        return (total / np.where(count > 0, count, np.nan)).astype("f4")


@dataclass(frozen=True)
class Series:
    """`months` counts each step's first month from the year 0; `template` places the cells."""

    template: Raster
    values: StoredVariable
    months: Array
    months_a_step: int
    factors: Array

    @property
    def years(self) -> range:
        return range(self.months[0] // 12, self.months[-1] // 12 + 1)

    def totals(self, window: Window, years: Sequence[int] | None = None) -> dict[int, Raster]:
        """By start year, for each window that the series, or these years of it, covers whole."""
        if self.months_a_step == 12 and (window.start_month != 1 or window.months % 12):
            raise LmapError(
                "--window: {name} is annual, so it cannot give {window}. Use jan12.",
                name=self.template.name,
                window=window.name,
            )
        first, last = years or (self.years[0], self.years[-1])
        found = {}
        for year in range(first, last + 1):
            start = 12 * year + window.start_month - 1
            steps = slice(*np.searchsorted(self.months, [start, start + window.months]).tolist())
            whole = (steps.stop - steps.start) * self.months_a_step == window.months
            if whole and start + window.months <= 12 * (last + 1):
                found[year] = self._raster(
                    _Total(self.values, steps, self.factors[steps]), f"{window.name} {year}"
                )
        if not found:
            raise LmapError(
                "{name}: does not cover {window} whole in any year. Check its dates.",
                name=self.template.name,
                window=window.name,
            )
        return found

    def mean_annual(self, years: Sequence[int] | None = None) -> Raster:
        totals = [each.source.cells for each in self.totals(Window(1, 12), years).values()]
        raster = self._raster(_Mean(totals), f"mean of {years or 'all years'}")
        return replace(raster, clean=replace(raster.clean, quantity=MEAN_ANNUAL_RAIN))

    def at_cells(self, rows: Array, columns: Array) -> Array:
        """The rain of some cells, by step and cell."""
        steps = (
            _Total(self.values, slice(n, n + 1), self.factors[n : n + 1])
            for n in range(self.months.size)
        )
        return np.array([self._raster(step, "").sample(rows, columns) for step in steps])

    def _raster(self, cells: Any, selection: str) -> Raster:
        source = self.template.source
        selection = f"{source.selection}, {selection}, times {self.factors[0]:g}"
        return replace(
            self.template, source=replace(source, cells=cells, selection=selection, block_width=1)
        )


def open_series(
    series: Any,
    *,
    variable: str | None = None,
    units: str | None = None,
    crs: Any = None,
    mask: Any = None,
    bounds: Sequence[float] | None = None,
) -> Series:
    name = source_name(series, "the series")
    path = (
        None if isinstance(series, xr.DataArray) else existing_path(series, Message("the series"))
    )
    array = series if path is None else open_variable(path, variable, times=True)
    y, x = spatial_axes(array, name)
    array = array.squeeze(
        [
            d
            for d in array.dims
            if d not in (y, x) and array.sizes[d] == 1 and array[d].dtype.kind != "M"
        ],
        drop=True,
    )
    others = [dimension for dimension in array.dims if dimension not in (y, x)]
    if len(others) != 1 or array[others[0]].dtype.kind not in "MO":
        raise LmapError(
            "{name}: needs one dimension of dates beside y and x. Give a monthly series.", name=name
        )
    (time,) = others
    if not array.indexes[time].is_monotonic_increasing:
        array = array.sortby(time)
    array = array.transpose(time, y, x)
    months = (12 * array[time].dt.year + array[time].dt.month - 1).to_numpy()
    if (np.diff(months) == 0).any():
        raise LmapError(
            "{name}: has several steps in a month. Add them up to monthly totals.", name=name
        )
    months_a_step = (
        12
        if months.size > 1 and not (np.diff(months) % 12).any() and months[0] % 12 in (0, 11)
        else 1
    )
    source = array_source(array.isel({time: 0}), name, None, path)
    factor, times_a_year = rain_units(name, source.units, units)
    factors = np.full(months.size, factor)
    if times_a_year is not None and times_a_year > 12:
        days = array[time].dt.days_in_month.to_numpy() if months_a_step == 1 else DAYS_IN_YEAR
        factors *= times_a_year * days / DAYS_IN_YEAR
    elif times_a_year is not None:
        factors *= times_a_year * months_a_step / 12
    template = cut_raster(place_raster(source, Cleaner(name, RAIN_TOTAL), crs), mask, bounds)
    months -= months % months_a_step
    return Series(template, StoredVariable(unpack(array), name), months, months_a_step, factors)
