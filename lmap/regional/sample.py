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
    values = totals[gauges.index].to_numpy().T
    rainy_values = np.where(values > 0, values, np.nan)
    whole, rainy = sample_ratios(values), sample_ratios(rainy_values)
    rises = np.diff(np.sort(rainy_values), axis=1) > 0
    distinct = rises.sum(axis=1) + 1
    faults = {
        translatable("too few complete totals"): whole.size < min_years,
        translatable("no MAP: some month of the year has too few records"): gauges["map"].isna(),
        translatable("too few totals with rain"): rainy.size < FEWEST_RAINY_TOTALS,
        translatable("its totals are all or nearly all equal"): distinct < _FEWEST_DISTINCT_TOTALS,
    }
    reasons = np.select(list(faults.values()), list(faults), "")
    sample = Sample(
        window,
        gauges.index.to_numpy(object),
        **{column: gauges[column].to_numpy(float) for column in ("lon", "lat", "elevation", "map")},
        season=season_vectors(gauges),
        totals=values,
        years=whole.size,
        mean=whole.mean,
        normal=whole.mean if normals is None else normals[gauges.index].to_numpy(),
        rainy_years=rainy.size,
        ratios=np.column_stack(rainy[2:]),
        all_ratios=np.column_stack(whole[2:]),
        usable=reasons == "",
    )
    dry = (whole.size >= min_years) & (sample.map > 0) & (rainy.size < FEWEST_RAINY_TOTALS)
    excluded = dict(
        zip(sample.station[~sample.usable], reasons[~sample.usable].tolist(), strict=True)
    )
    return sample[sample.usable | dry], excluded


def season_vectors(gauges: pd.DataFrame) -> Array:
    """Points whose direction is the mean day, and whose distance from 0 the seasonality index."""
    angle = 2 * np.pi * gauges["mean_day"].to_numpy() / 365
    return gauges[["seasonality_index"]].to_numpy() * np.column_stack(
        [np.cos(angle), np.sin(angle)]
    )
