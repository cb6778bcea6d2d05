"""The rarity of each year's total in every cell."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from lmap.arrays import Array
from lmap.events.years import rate_runs
from lmap.gauges.totals import mean_of
from lmap.mapping.kernel import count_flags
from lmap.mapping.layers import QUALITY, RETURN_PERIODS
from lmap.mapping.places import PatchPlaces
from lmap.mapping.solution import MAX_RETURN_PERIOD, Quality
from lmap.mapping.zoning import ZoneMap
from lmap.model.model import Model
from lmap.model.regimes import regimes_of
from lmap.model.window import Window
from lmap.rasters.geometry.grid import Grid, Patch
from lmap.rasters.reading.raster import Counts, Raster
from lmap.rasters.writing.layer import Layer
from lmap.rasters.writing.styles import DRY_TO_WET, DRYNESS, NEUTRAL, Palette
from lmap.statistics.growth import GrowthCurve
from lmap.statistics.recurrence import LONGEST_RUN, severity_of, standardized_index
from lmap.translations import Translator, translatable

_NO_FLAGS = 255  # Nodata in the layer of quality flags.
_SAMPLE_MARGIN = 64  # Cells on each side of the middle one, for `typical_fraction`.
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
class _Cells:
    """The cells of a patch that lie in one zone, with their growth curves and means."""

    where: Array
    curve: GrowthCurve
    mean: Array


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
        groups, flags = self._fit(patch, inputs[0].ravel())
        count_flags(flags[flags != _NO_FLAGS], self.window.name, counts)
        step = self.window.years_spanned
        # How many years back a run can start. Older severities are dropped, to bound the memory.
        reach = (LONGEST_RUN - 1) * step if any("multiyear" in kind for kind in self.kinds) else 0
        severities: dict[int, Array] = {}
        needed = [year for year in self.totals if self.years[0] - reach <= year <= self.years[-1]]
        kinds = [kind for kind in LAYERS if kind in self.kinds]
        for year in needed:
            total = self.totals[year].read(patch, counts).ravel()
            found = self._rate(total, groups)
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
            quality = np.where(
                np.isnan(total), _NO_FLAGS, flags | capped * np.uint8(Quality.CAPPED)
            )
            counts["observed totals"] += int(np.count_nonzero(quality != _NO_FLAGS))
            for kind in kinds:
                values = quality.astype("u1") if kind == "quality" else found[kind].astype("f4")
                yield values.reshape(inputs[0].shape)

    def typical_fraction(self, normal: Raster) -> float | None:
        """The totals' mean share of the normal, in a sample from the middle of the grid."""
        middle = Patch(self.grid.height // 2, self.grid.width // 2, 1, 1).widened(
            _SAMPLE_MARGIN, self.grid.whole
        )
        groups, _ = self._fit(middle, normal.read(middle).ravel())
        rated = [self._rate(each.read(middle).ravel(), groups) for each in self.totals.values()]
        percents = mean_of(np.array([each["percent_of_normal"] for each in rated]))
        return float(np.nanmedian(percents)) / 100 if np.isfinite(percents).any() else None

    def _fit(self, patch: Patch, map_mm: Array) -> tuple[list[_Cells], Array]:
        """The cells' distributions, zone by zone, and each cell's quality flags."""
        has_data = ~np.isnan(map_mm)
        zone_of = self.zones.of_patch(patch)
        places = PatchPlaces(self.grid, patch)
        flags = np.where(has_data, Quality.NO_DISTRIBUTION, _NO_FLAGS).astype("u1")
        groups = []
        for index, own in regimes_of(self.model, self.window).items():
            where = has_data & (zone_of == index)
            if where.any():
                climate = own.predict(
                    map_mm[where].astype(float),
                    places.local(own, where),
                    clamp=self.clamp,
                )
                curve = climate.growth_curve()
                flags[where] = (
                    Quality.OUTSIDE_MAP_RANGE * climate.extrapolated
                    + Quality.NO_DISTRIBUTION * ~curve.valid
                    + Quality.KAPPA_REPLACED * curve.replaced
                )
                assert climate.mean is not None
                groups.append(_Cells(where, curve, np.where(curve.valid, climate.mean, np.nan)))
        flags |= np.uint8(Quality.BEYOND_REACH) * self.zones.beyond_reach_in_patch(patch)
        return groups, flags

    def _rate(self, total: Array, groups: list[_Cells]) -> dict[str, Array]:
        """The layers that depend on one year's total alone."""
        fraction, probability, index = np.full((3, total.size), np.nan)
        for cells in groups:
            own_fraction = total[cells.where] / cells.mean
            own_probability = cells.curve.cdf(own_fraction)
            fraction[cells.where] = own_fraction
            probability[cells.where] = own_probability
            index[cells.where] = standardized_index(own_probability, own_fraction == 0)
        return {
            "percent_of_normal": 100 * fraction,
            "probability": probability,
            "return_period": 1 / np.maximum(probability, 1 / MAX_RETURN_PERIOD),
            "spi": index,
        }
