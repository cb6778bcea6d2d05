"""The gauges' totals over one window, with their L-moments."""

from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd

from lmap.arrays import Array
from lmap.model.window import Window
from lmap.statistics.lmoments import sample_ratios
from lmap.translations import translatable

RATIOS = ("l_cv", "l_skew", "l_kurtosis")
FEWEST_RAINY_TOTALS = 5
_FEWEST_DISTINCT_TOTALS = 4


@dataclass(frozen=True)
class Sample:
    """The gauges' totals over one window. Each array has a row for each gauge.

    `totals` has a column for each year, with NaN in gaps; `years` counts the known totals, and
    `rainy_years` those above 0. `ratios` are the RATIOS of the non-zero totals, and `all_ratios`
    those of all totals. `season` comes from `season_vectors`. `mean` is that of the gauge's own
    totals, and so is `normal` unless the gauges have a common normal.

    A gauge that is not `usable` has too little rain for ratios. It still tells how often the
    window is rainless, which would be underrated without it.
    """

    window: Window
    station: Array
    lon: Array
    lat: Array
    elevation: Array
    map: Array
    season: Array
    totals: Array
    years: Array
    mean: Array
    normal: Array
    rainy_years: Array
    ratios: Array
    all_ratios: Array
    usable: Array

    def __len__(self) -> int:
        return len(self.station)

    def __getitem__(self, which: Array) -> "Sample":
        arrays = {f.name: getattr(self, f.name)[which] for f in fields(self) if f.name != "window"}
        return replace(self, **arrays)

    def without(self, stations: Array) -> "Sample":
        return self[~np.isin(self.station, stations)]

    def in_years(self, years: Array, min_years: int) -> "Sample":
        """The same gauges, with the statistics of only those `years` (columns) that are True."""
        statistics, _ = _statistics(np.where(years, self.totals, np.nan), self.map, min_years)
        return replace(self, window=self.window, **statistics)

    @property
    def zero_share(self) -> Array:
        return 1 - self.rainy_years / self.years

    @property
    def located(self) -> bool:
        return bool(np.isfinite(self.lon).all())

    def regional_ratios(self) -> Array:
        """The mean of the gauges' ratios, weighted by the length of their records."""
        return np.average(self.ratios, axis=0, weights=self.rainy_years)


def make_sample(
    window: Window,
    totals: pd.DataFrame,
    gauges: pd.DataFrame,
    min_years: int,
    normals: pd.Series | None = None,
) -> tuple[Sample, dict[str, str]]:
    """The gauges with enough years, and the reason for each that can join no region."""
    statistics, faults = _statistics(
        totals[gauges.index].to_numpy().T, gauges["map"].to_numpy(float), min_years
    )
    sample = Sample(
        window,
        gauges.index.to_numpy(object),
        **{column: gauges[column].to_numpy(float) for column in ("lon", "lat", "elevation", "map")},
        season=season_vectors(gauges),
        normal=statistics["mean"] if normals is None else normals[gauges.index].to_numpy(),
        **statistics,
    )
    dry = (
        (sample.years >= min_years) & (sample.map > 0) & (sample.rainy_years < FEWEST_RAINY_TOTALS)
    )
    excluded = dict(
        zip(sample.station[~sample.usable], faults[~sample.usable].tolist(), strict=True)
    )
    return sample[sample.usable | dry], excluded


def _statistics(totals: Array, map_mm: Array, min_years: int) -> tuple[dict[str, Array], Array]:
    """The fields of a `Sample` that follow from its totals, and why each gauge is not usable."""
    rainy_totals = np.where(totals > 0, totals, np.nan)
    whole, rainy = sample_ratios(totals), sample_ratios(rainy_totals)
    rises = np.diff(np.sort(rainy_totals), axis=1) > 0
    distinct = rises.sum(axis=1) + 1
    faults = {
        translatable("too few complete totals"): whole.size < min_years,
        translatable("no MAP: some month of the year has too few records"): np.isnan(map_mm),
        translatable("too few totals with rain"): rainy.size < FEWEST_RAINY_TOTALS,
        translatable("its totals are all or nearly all equal"): distinct < _FEWEST_DISTINCT_TOTALS,
    }
    reasons = np.select(list(faults.values()), list(faults), "")
    statistics = {
        "totals": totals,
        "years": whole.size,
        "mean": whole.mean,
        "rainy_years": rainy.size,
        "ratios": np.column_stack(rainy[2:]),
        "all_ratios": np.column_stack(whole[2:]),
        "usable": reasons == "",
    }
    return statistics, reasons


def season_vectors(gauges: pd.DataFrame) -> Array:
    """Points whose direction is the mean day, and whose distance from 0 the seasonality index."""
    angle = 2 * np.pi * gauges["mean_day"].to_numpy() / 365
    return gauges[["seasonality_index"]].to_numpy() * np.column_stack(
        [np.cos(angle), np.sin(angle)]
    )
