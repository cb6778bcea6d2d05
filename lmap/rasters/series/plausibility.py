"""Looking at a sample of a series: how much rain was understood, and where the data end."""

from dataclasses import dataclass, replace

import numpy as np

from lmap.arrays import Array
from lmap.errors import LmapError, log, warn
from lmap.model.window import month_text
from lmap.rasters.geometry.grid import Patch
from lmap.rasters.reading.quantities import WETTEST_MM
from lmap.rasters.series.cube import Series

_READ_WHOLE_VALUES = 2**22
_SAMPLE_MONTHS = 24
_PADDING_MONTHS = 24
_DESERT_MM = 100


@dataclass(frozen=True)
class RainSample:
    """The mean rain of a year in each cell of a patch, over some `months`."""

    patch: Patch
    annual: Array
    months: Array

    @property
    def wettest(self) -> float:
        """The rain of the wettest cells but for a few, or 0 if none has any."""
        wet = self.annual[self.annual > 0]
        return float(np.quantile(wet, 0.99)) if wet.size else 0.0


def sample_rain(series: Series) -> RainSample | None:
    """All of a small series, else two years of the first of a few patches that is no desert."""
    grid, present = series.template.grid, np.flatnonzero(series.present)
    steps, patches = slice(None), [grid.whole]
    if grid.cells * series.stored.months.size > _READ_WHOLE_VALUES:
        count = _SAMPLE_MONTHS // series.months_a_step
        first = int(present[max(0, (present.size - count) // 2)])
        steps = slice(first, first + count)
        side = 256 if series.stacks[0].chunks[0] <= count else 48
        height, width = min(side, grid.height), min(side, grid.width)
        places = ((2, 2), (1, 1), (1, 3), (3, 1), (3, 3), (0, 2), (4, 2), (2, 0), (2, 4))
        patches = [
            Patch(
                (grid.height - height) * down // 4,
                (grid.width - width) * across // 4,
                height,
                width,
            )
            for down, across in places
        ]
    samples = []
    for patch in dict.fromkeys(patches):
        sample = _sample_patch(series, patch, steps)
        if sample.wettest >= _DESERT_MM:
            return sample
        samples += [sample] if sample.wettest > 0 else []
    return max(samples, key=lambda sample: sample.wettest, default=None)


def _sample_patch(series: Series, patch: Patch, steps: slice) -> RainSample:
    rain, mask = series.unchecked(patch, steps), series.template.clean.mask
    # Codes for nodata are far larger than rain in any wrong units, or the same in every step.
    sound = (rain >= 0) & (rain < 1e12)
    if len(rain) > 1:
        sound &= (rain < series.template.clean.quantity.high) | (rain != rain[0]).any(axis=0)
    if mask is not None:
        sound &= mask.covers(patch)
    with np.errstate(invalid="ignore"):
        mean = rain.sum(axis=0, where=sound, dtype=float) / sound.sum(axis=0)
    months = series.months[steps][sound.any(axis=(1, 2))]
    return RainSample(patch, mean * 12 / series.months_a_step, months)


def check_amounts(
    series: Series, sample: RainSample, units: str, option: str, *, is_given: bool
) -> None:
    """Say how much rain was understood. Refuse or doubt what points to other units."""
    name, wet = series.template.name, sample.annual[sample.annual > 0]
    is_all_year = series.months_a_step == 12 or np.unique(sample.months % 12).size == 12
    typical, wettest = float(np.median(wet)), sample.wettest
    if is_all_year:
        size = series.template.grid.cells * series.stored.months.size
        where = "" if size <= _READ_WHOLE_VALUES else " of a sample"
        log.info(
            "%s: read as %s, the mean annual total%s is %.0f mm", name, units, where, wet.mean()
        )
    else:
        log.info("%s: read as %s, the mean monthly total is %.0f mm", name, units, wet.mean() / 12)
    # The rain of one season may fall at several times the rate of its year.
    season = 1 if is_all_year else 4
    if not is_given and (typical > WETTEST_MM * season or (is_all_year and wettest < 0.5)):
        raise LmapError(
            "{name}: with its units taken as {units}, a typical cell has {typical:,.6g} mm of rain "
            "a year, which cannot be. Give the true units with {option}: mm if each step is a "
            "total in mm, or a rate such as mm/day.",
            name=name,
            units=units,
            option=option,
            typical=float(f"{typical:.3g}"),
        )
    if typical > 5000 * season or (is_all_year and wettest < _DESERT_MM):
        warn(
            "{name}: a typical cell has {typical:.3g} mm of rain a year, which is unusual. "
            "If the values are in other units, give {option}.",
            name=name,
            option=option,
            typical=typical,
        )


def without_padding(series: Series, sample: RainSample) -> Series:
    """The series without the empty steps that fill up an unfinished last year."""
    if not np.isnan(series.unchecked(sample.patch, slice(-1, None))).all():
        return series
    tail = replace(series, months=series.months[-_PADDING_MONTHS:])
    has_data = np.zeros(tail.months.size, bool)
    for patch, steps in tail.blocks(2**26):
        has_data[steps] |= ~np.isnan(tail.unchecked(patch, steps)).all(axis=(1, 2))
    if has_data[-1] or not has_data.any():
        return series
    last = int(tail.months[has_data][-1]) + series.months_a_step - 1
    log.info("%s: its steps after %s are empty", series.template.name, month_text(last))
    return series.until(last)
