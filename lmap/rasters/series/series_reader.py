"""The one way to open a gridded series, whatever form it was downloaded in."""

from __future__ import annotations

import os
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from lmap.arrays import Array
from lmap.errors import LmapError, log, name_some, warn
from lmap.files.rain_variable import require_rain_totals
from lmap.files.units import parse_rain_units, rain_units
from lmap.model.window import Window, month_text
from lmap.options import as_list
from lmap.options.reading_options import ReadingOptions
from lmap.rasters.reading.placing import cut_raster, is_array_store, place_raster
from lmap.rasters.reading.quantities import MOST_MM, RAIN_TOTAL
from lmap.rasters.reading.raster import Cleaner, Raster
from lmap.rasters.series.band_stack import open_band_stack, other_grid_error
from lmap.rasters.series.cube import Series, StoredSteps
from lmap.rasters.series.dating import YEAR_OF_NORMALS, date_normals, date_steps
from lmap.rasters.series.plausibility import check_amounts, sample_rain, without_padding
from lmap.rasters.series.series_files import holds_grids, is_document, listed_files, open_stacks
from lmap.rasters.series.stack import Stack, Stamp
from lmap.rasters.series.step_units import step_factors, understood_units
from lmap.rasters.series.timeline import Timeline, lay_out
from lmap.rasters.series.unpacking import Unpacked, is_packed

if TYPE_CHECKING:
    from lmap.options.kinds import PolygonsLike

_FEW_YEARS = 10


@dataclass(frozen=True)
class SeriesFiles:
    """The opened files of a series, before they are dated."""

    name: str
    stacks: list[Stack]
    scratch: Unpacked

    def total(self, stack: Stack, reading: ReadingOptions, years: float) -> Raster:
        """A stack of one step as the total of this many years."""
        millimetres, times_a_year = rain_units(stack.name, stack.source.units, reading.units)
        factor = millimetres * (1.0 if times_a_year is None else times_a_year * years)
        source = replace(stack.source, cells=_OnlyStep(stack, self.scratch))
        return place_raster(source, Cleaner(stack.name, RAIN_TOTAL, factor), reading.crs)


@dataclass(frozen=True)
class _OnlyStep:
    """`scratch` keeps an unpacked file for as long as it may be read."""

    stack: Stack
    scratch: Unpacked

    def __getitem__(self, slices: tuple[slice, slice]) -> Array:
        return np.asarray(self.stack.cells[(slice(0, 1), *slices)][0])


def is_series(sources: Sequence[object], reading: ReadingOptions) -> bool:
    """Whether these are grids with several steps of time, and not gauges or one raster."""
    named = [source for source in sources if isinstance(source, str | os.PathLike)]
    if len(named) < len(sources):
        return all(_has_steps(source, least=2 if len(sources) == 1 else 1) for source in sources)
    if not all(os.path.lexists(each) or set(str(each)) & set("*?[") for each in named):
        return False
    paths = [path for path in listed_files(named) if not is_document(path.name)]
    some = paths[:: max(1, len(paths) // 40)]
    grids = [path for path in some if holds_grids(path)]
    if 2 * len(grids) <= len(some):
        return False
    if is_packed(grids[0]):
        return True
    least = 2 if len(paths) == 1 else 1
    if is_array_store(grids[0]):
        from lmap.rasters.reading.xarray_source import open_store

        return _has_steps(open_store(grids[0], str(grids[0])), least)
    try:
        return open_band_stack(grids[0], str(grids[0]), reading.band).count >= least
    except LmapError:
        # Tables have such endings as .asc too, but a TIFF with a fault is still a raster.
        return len(paths) > 1 and grids[0].suffix.lower() in (".tif", ".tiff")


def _has_steps(source: object, least: int) -> bool:
    if not hasattr(source, "coords"):
        return False
    from lmap.rasters.reading.xarray_source import count_steps

    return count_steps(source) >= least


def open_series(
    sources: Sequence[object],
    reading: ReadingOptions,
    *,
    mask: PolygonsLike | None = None,
    bounds: Sequence[float] | None = None,
) -> Series:
    """Paths, wildcards, folders, archives or xarray objects as one series in mm."""
    files = open_files(sources, reading)
    stamps = date_steps(files.name, files.stacks, reading.start)
    return assemble(files, stamps, reading, mask=mask, bounds=bounds)


def open_mean_annual(
    sources: Sequence[object],
    reading: ReadingOptions,
    mask: PolygonsLike | None,
    bounds: Sequence[float] | None,
    units_option: str,
) -> Raster:
    """Mean annual precipitation from twelve monthly normals or a series, or one packed raster."""
    files = open_files(sources, reading)
    if sum(stack.count for stack in files.stacks) == 1:
        stamps = [Stamp(YEAR_OF_NORMALS, step="year")]
    else:
        normals = None if reading.start else date_normals(files.name, files.stacks)
        stamps = normals or date_steps(files.name, files.stacks, reading.start)
    series = assemble(files, stamps, reading, mask=mask, bounds=bounds, units_option=units_option)
    mean = series.mean_annual()
    is_normal = stamps[0].year == YEAR_OF_NORMALS or (len(stamps) == 12 and files.stacks[0].stamps)
    if not is_normal and (years := len(series.whole_steps(Window(1, 12)))) < _FEW_YEARS:
        warn(
            "{name}: its whole years number only {years}, so their mean is a poor normal. Give "
            "a longer series if you have one.",
            name=files.name,
            years=years,
        )
    return mean


def open_files(
    sources: Sequence[object], reading: ReadingOptions, *, may_differ: bool = False
) -> SeriesFiles:
    """Open the files. Unless they `may_differ`, GeoTIFFs are checked only when they are read."""
    named = [source for source in sources if isinstance(source, str | os.PathLike)]
    scratch = Unpacked()
    if named and len(named) == len(sources):
        name = name_some(named, 1)
        return SeriesFiles(name, open_stacks(named, name, reading, scratch, may_differ), scratch)
    import xarray as xr

    from lmap.rasters.series.array_stack import open_array_stack

    arrays = [source for source in sources if isinstance(source, xr.DataArray | xr.Dataset)]
    if not arrays or len(arrays) < len(sources):
        raise LmapError("There is no gridded series. Give its files, its folder or a DataArray.")
    name = "the series"
    return SeriesFiles(name, [open_array_stack(a, name, reading.variable) for a in arrays], scratch)


def assemble(
    files: SeriesFiles,
    stamps: Sequence[Stamp],
    reading: ReadingOptions,
    *,
    mask: PolygonsLike | None = None,
    bounds: Sequence[float] | None = None,
    units_option: str = "--units",
) -> Series:
    """The series of these files, with a stamp for each of their steps."""
    name, stacks = files.name, files.stacks
    _require_alike(stacks)
    if reading.variable is None:
        require_rain_totals(stacks[0].name, stacks[0].notes, is_named_rain=stacks[0].is_rain)
    names = [stack.name for stack in stacks for _ in range(stack.count)]
    timeline = lay_out(name, stamps, stacks[0].calendar, names)
    stored, units = _stored_steps(stacks, timeline, reading.units, units_option)
    codes = _nodata_codes(stacks[0], reading)
    # A run resumes only if its steps are understood as they were.
    understood = zlib.crc32(stored.months.tobytes() + stored.factors.tobytes())
    source = replace(
        stacks[0].source,
        files=tuple(dict.fromkeys(file for stack in stacks for file in stack.source.files)),
        selection=f"{stacks[0].source.selection}, steps {understood:08x}, nodata {codes}",
    )
    clean = Cleaner(name, replace(RAIN_TOTAL, high=MOST_MM[timeline.months_a_step]))
    series = Series(
        template=cut_raster(place_raster(source, clean, reading.crs), mask, bounds),
        months=timeline.months,
        months_a_step=timeline.months_a_step,
        stacks=stacks,
        stored=stored,
        codes=codes,
        scratch=files.scratch,
    )
    if series.years[0] != YEAR_OF_NORMALS:
        first, last = timeline.months[0], timeline.months[-1] + timeline.months_a_step - 1
        span = f"{month_text(first)} to {month_text(last)}"
        log.info("%s: %d steps of a %s, %s", name, len(stamps), timeline.step, span)
    sample = None if any(stack.is_lazy for stack in stacks) else sample_rain(series)
    if sample is None:
        return series
    check_amounts(series, sample, units, units_option, is_given=reading.units is not None)
    return without_padding(series, sample)


def _require_alike(stacks: Sequence[Stack]) -> None:
    first = stacks[0]
    real = ("standard", "gregorian", "proleptic_gregorian", "julian")
    for stack in stacks[1:]:
        grid, other = first.source.grid, stack.source.grid
        same_cells = other is grid or (
            grid.same_cells(other) and first.source.seam == stack.source.seam
        )
        calendars = {first.calendar, stack.calendar}
        if not same_cells or (len(calendars) > 1 and not calendars.issubset(real)):
            raise other_grid_error(stack.name, first.name)
        if stack.notes.get("variable") != first.notes.get("variable"):
            raise LmapError(
                "{name}: holds another variable than {first}. Give only the files of rain, with "
                "a wildcard such as *ppt*.nc.",
                name=stack.name,
                first=first.name,
            )


def _stored_steps(
    stacks: Sequence[Stack], timeline: Timeline, option: str | None, flag: str
) -> tuple[StoredSteps, str]:
    """The table of the steps that are used, and the units as they were understood."""
    counts = [stack.count for stack in stacks]
    owners = np.repeat(np.arange(len(stacks)), counts)
    units = [understood_units(stack, timeline, option, flag) for stack in stacks]
    factors = np.empty(owners.size)
    for each in dict.fromkeys(units):
        steps = np.repeat([other == each for other in units], counts)
        first = stacks[units.index(each)]
        factors[steps] = step_factors(first.name, each, option, timeline, flag)[steps]
    used = timeline.targets >= 0
    stored = StoredSteps(
        stacks=owners[used],
        places=np.concatenate([np.arange(count) for count in counts])[used],
        months=timeline.months[timeline.targets[used]],
        factors=factors[used],
    )
    return stored, option or (units[0] if parse_rain_units(units[0]) else "mm")


def _nodata_codes(first: Stack, reading: ReadingOptions) -> tuple[float, ...]:
    # The GeoTIFFs of CHIRPS do not declare their code.
    codes = [-9999.0] if Path(first.name).name.lower().startswith("chirp") else []
    for code in as_list(reading.missing):
        try:
            codes.append(float(code))
        except ValueError:
            raise LmapError(
                "--missing: '{code}' is not a number, and a grid holds only numbers. Leave it out.",
                code=code,
            ) from None
    return tuple(codes)
