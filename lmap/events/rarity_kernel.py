"""The rarity of each year's total in every cell."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from lmap.arrays import Array
from lmap.events.placed_curves import NO_FLAGS, ModelOnGrid, PlacedCurves
from lmap.events.years import rate_runs
from lmap.gauges.totals import mean_of
from lmap.mapping.kernel import count_flags
from lmap.mapping.layers import QUALITY, RETURN_PERIODS
from lmap.mapping.solution import MAX_RETURN_PERIOD, Quality, return_period
from lmap.mapping.zoning import ZoneMap
from lmap.model.model import Model
from lmap.model.window import Window
from lmap.rasters.geometry.grid import Grid, Patch
from lmap.rasters.reading.raster import Counts, Raster
from lmap.rasters.writing.layer import Layer
from lmap.rasters.writing.styles import DRY_TO_WET, DRYNESS, NEUTRAL, Palette
from lmap.statistics.recurrence import LONGEST_RUN, severity_of, standardized_index
from lmap.translations import Translator, translatable

_SAMPLE_SIDE = 128  # Cells, for `typical_fraction`.
# Here the rare is the severe, so long return periods are the dark ones.
_RARITY = Palette(DRYNESS, RETURN_PERIODS)
LAYERS = {
    "percent_of_normal": (
        translatable("Percent of normal"),
        "%",
        Palette(DRY_TO_WET, (20, 40, 60, 80, 95, 105, 120, 140, 160, 200)),
    ),
    "probability": (
        translatable("Probability of this total or less"),
        "1",
        Palette(DRY_TO_WET, (0.01, 0.02, 0.05, 0.1, 0.3, 0.7, 0.9, 0.95, 0.98, 0.99)),
    ),
    "return_period": (translatable("Return period of this total or less"), "years", _RARITY),
    "spi": (
        translatable("Standardized precipitation index"),
        "1",
        Palette(DRY_TO_WET, (-2.5, -2, -1.5, -1, -0.5, 0.5, 1, 1.5, 2, 2.5)),
    ),
    "multiyear_recurrence": (
        translatable("Return period of a run of years this dry"),
        "years",
        _RARITY,
    ),
    "multiyear_return_period": (
        translatable("Multi-year index of the rarest run of years"),
        "years",
        _RARITY,
    ),
    "multiyear_duration": (
        translatable("Duration of the rarest run of years"),
        "years",
        Palette(NEUTRAL, (1, 2, 3, 4, 5, 6, 7, 8, 9)),
    ),
    "quality": (translatable("Quality flags"), "1", QUALITY),
}


@dataclass(frozen=True)
class RarityKernel:
    """The kernel that makes layers of rarity from a patch of MAP.

    It reads the `totals` a year at a time, and gives `kinds` of layer for each of `years`.
    """

    model: Model
    window: Window
    grid: Grid
    zones: ZoneMap
    totals: dict[int, Raster]
    years: Sequence[int]
    kinds: Sequence[str]
    clamp: bool
    say: Translator

    @property
    def on_grid(self) -> ModelOnGrid:
        return ModelOnGrid(self.model, self.grid, self.zones, clamp=self.clamp)

    @property
    def layers(self) -> list[Layer]:
        period = self.window.in_words(self.say)
        return [
            Layer(
                name=f"{self.window.name}_{year}_{kind}",
                title=self.say(title),
                units=units,
                palette=palette,
                family=kind,
                group=f"{period} {year}",
            )
            for year in self.years
            for kind, (title, units, palette) in LAYERS.items()
            if kind in self.kinds
        ]

    def __call__(self, patch: Patch, inputs: Sequence[Array], counts: Counts) -> Iterator[Array]:
        curves = self.on_grid.curves(self.window, patch, inputs[0].ravel())
        flags = curves.flags
        count_flags(flags[flags != NO_FLAGS], self.window.name, counts)
        step = self.window.years_spanned
        # How many years back a run can start. Older severities are dropped, to bound the memory.
        reach = (LONGEST_RUN - 1) * step if any("multiyear" in kind for kind in self.kinds) else 0
        severities: dict[int, Array] = {}
        needed = [year for year in self.totals if self.years[0] - reach <= year <= self.years[-1]]
        kinds = [kind for kind in LAYERS if kind in self.kinds]
        for year in needed:
            total = self.totals[year].read(patch, counts).ravel()
            found = _rate(total, curves)
            severities = {y: each for y, each in severities.items() if y >= year - reach}
            severities[year] = severity_of(found["probability"]).astype("f4")
            if year not in self.years:
                continue
            backwards = range(year, year - reach - 1, -step)
            run = takewhile(severities.__contains__, backwards)  # It stops at a missing year.
            found |= rate_runs([severities[each] for each in run], step)
            capped = (found["probability"] < 1 / MAX_RETURN_PERIOD) | (
                found["multiyear_return_period"] >= MAX_RETURN_PERIOD
            )
            quality = np.where(np.isnan(total), NO_FLAGS, flags | capped * np.uint8(Quality.CAPPED))
            counts["observed totals"] += int(np.count_nonzero(quality != NO_FLAGS))
            for kind in kinds:
                values = quality.astype("u1") if kind == "quality" else found[kind].astype("f4")
                yield values.reshape(inputs[0].shape)

    def typical_fraction(self, normal: Raster) -> float | None:
        """The totals' mean share of the normal, in the most central patch that has both."""
        middle = np.array([self.grid.height, self.grid.width]) / 2

        def distance(patch: Patch) -> float:
            centre = patch.row + patch.height / 2, patch.column + patch.width / 2
            return float(np.hypot(*(centre - middle)))

        for patch in sorted(self.grid.whole.split(_SAMPLE_SIDE, _SAMPLE_SIDE), key=distance):
            has_total = ~np.isnan(self.totals[self.years[-1]].read(patch))
            if has_total.any() and (normal.read(patch)[has_total] > 0).any():
                return self._typical_fraction_in(patch, normal)
        return None

    def _typical_fraction_in(self, patch: Patch, normal: Raster) -> float | None:
        mean = self.on_grid.curves(self.window, patch, normal.read(patch).ravel()).mean
        totals = np.array([each.read(patch).ravel() for each in self.totals.values()])
        fractions = mean_of(totals) / np.where(mean > 0, mean, np.nan)
        return float(np.nanmedian(fractions)) if np.isfinite(fractions).any() else None


def _rate(total: Array, curves: PlacedCurves) -> dict[str, Array]:
    """The layers that depend on one year's total alone."""
    fraction = total / curves.mean
    probability = curves.cdf(fraction)
    return {
        "percent_of_normal": 100 * fraction,
        "probability": probability,
        "return_period": return_period(probability),
        "spi": standardized_index(probability, fraction == 0),
    }
