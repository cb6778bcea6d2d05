"""The analysis of one window in one zone."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lmap.arrays import Array
from lmap.mapping.solution import MAX_RETURN_PERIOD
from lmap.model.model import WindowModel
from lmap.model.predictors import FORMS
from lmap.regional.bootstrap import estimate_uncertainty
from lmap.regional.choices import Settings
from lmap.regional.discordancy import critical_discordancy, discordancy
from lmap.regional.growth_bounds import (
    QuantileBounds,
    SimulatedRegion,
    mean_correlation,
    simulate_bounds,
)
from lmap.regional.homogeneity import RegionalFits, RegionTests, assess_region, choose_distribution
from lmap.regional.predictor_fitting import fit_predictors
from lmap.regional.regions import LEFT_OUT, Step, end_groups
from lmap.regional.sample import RATIOS, Sample
from lmap.regional.simulation import overlap_weights
from lmap.statistics.distributions import THREE_PARAMETER
from lmap.statistics.growth import PROBABILITIES, GrowthCurve
from lmap.translations import translatable

HETEROGENEOUS = translatable("heterogeneous")
_NOT_AVAILABLE = translatable("not available")
VERDICTS = (
    translatable("homogeneous"),
    translatable("possibly heterogeneous"),
    HETEROGENEOUS,
    _NOT_AVAILABLE,
)
# Each use of random numbers has a stream of its own. Renumbering them changes what a seed gives.
_BOOTSTRAP_STREAM, _TEST_STREAM, _BOUNDS_STREAM = range(3)
Tables = dict[str, list[pd.DataFrame]]


@dataclass(frozen=True)
class Region:
    """A group of gauges, with the results of its tests.

    An `end_group` is the driest or wettest few gauges, which also belong to ordinary regions.
    `overlap` comes from `overlap_weights`, and `correlation` is the mean between gauges.
    """

    name: str
    gauges: Sample
    end_group: bool
    overlap: Array
    tests: RegionTests
    correlation: float

    @property
    def zero_probability(self) -> float:
        return float(1 - self.gauges.rainy_years.sum() / self.gauges.years.sum())


def _beyond_cap(region: Region, distribution: str) -> int:
    """How many totals with rain the region's growth curve puts beyond the longest return period.

    They are judged among the totals with rain, since the chance of none would hide them.
    """
    gauges = region.gauges
    curve = GrowthCurve.fit(distribution, *gauges.regional_ratios())
    rainy_mean = gauges.mean / (1 - gauges.zero_share)
    fractions = gauges.totals / rainy_mean[:, None]
    dry = fractions[(fractions > 0) & (fractions < 1)]
    return int(np.sum(curve.cdf(dry) < 1 / MAX_RETURN_PERIOD))


def _tables_of(pieces: list[dict[str, Array]]) -> list[pd.DataFrame]:
    """A table for each run of pieces with the same columns. One for each piece would be slow."""
    runs = [(names, list(run)) for names, run in groupby(pieces, tuple)]
    return [
        pd.DataFrame({name: np.concatenate([piece[name] for piece in run]) for name in names})
        for names, run in runs
    ]


class ZoneAnalysis:
    """The regional analysis of one zone and window. `run` gives the model and fills `tables`."""

    def __init__(self, sample: Sample, zone: str, number: int, settings: Settings) -> None:
        self._rows: dict[str, list[dict[str, Array]]] = defaultdict(list)
        self._sample = sample
        self._zone = zone
        self._number = number
        self._settings = settings

    @property
    def tables(self) -> Tables:
        return {name: _tables_of(pieces) for name, pieces in self._rows.items()}

    def run(self, predictor: str) -> WindowModel:
        regions = self._form_regions()
        z = np.array([region.tests.z for region in regions if not region.end_group])
        distribution = self._settings.distribution or choose_distribution(z)
        for number, region in enumerate(regions):
            self._describe(region, distribution)
            if not region.end_group:
                self._list_gauges(region)
                self._bound_quantiles(region, distribution, number)
        sample = self._sample
        model, curves = fit_predictors(sample, predictor, distribution, self._settings)
        self._score_predictors(model)
        return replace(
            model,
            uncertainty=estimate_uncertainty(
                model, sample, curves, self._random(_BOOTSTRAP_STREAM, 0)
            ),
        )

    def _random(self, purpose: int, region: int) -> np.random.Generator:
        return self._settings.random(self._sample.window, self._number, purpose, region)

    def _add(self, table: str, columns: dict[str, ArrayLike]) -> None:
        """Add rows to a table. A single value is repeated down its column."""
        rows = max((np.size(value) for value in columns.values() if np.ndim(value)), default=1)
        columns = {"window": self._sample.window.name, "zone": self._zone, **columns}
        self._rows[table].append(
            {name: np.broadcast_to(value, rows) for name, value in columns.items()}
        )

    def _region_name(self, label: int | str) -> str:
        given = self._settings.given_regions(self._sample.window)
        if given is not None:
            return str(given.unique()[label])
        name = label if isinstance(label, str) else str(label + 1)
        return f"{self._zone}-{name}" if self._zone else name

    def _form_regions(self) -> list[Region]:
        gauges = self._sample[self._sample.usable]
        labels, steps = self._settings.form_regions(gauges)
        for step in steps:
            self._record_step(step, gauges.station[step.gauge])
        left_out = labels == LEFT_OUT
        self._sample = self._sample.without(gauges.station[left_out])
        gauges, labels = gauges[~left_out], labels[~left_out]
        # Regions have numbers as labels, and end groups have names.
        groups: dict[int | str, Array] = {
            label: np.flatnonzero(labels == label) for label in np.unique(labels).tolist()
        }
        if self._settings.regions is None and self._settings.grouping == "map":
            groups.update(end_groups(gauges).items())
        samples = {label: gauges[members] for label, members in groups.items()}
        fits = RegionalFits.of_each(np.array([each.regional_ratios() for each in samples.values()]))
        return [
            self._assess(label, own, fits[number], number)
            for number, (label, own) in enumerate(samples.items())
        ]

    def _record_step(self, step: Step, station: str) -> None:
        """Note what was done with a discordant gauge."""
        moved = step.target != LEFT_OUT
        self._add(
            "steps",
            {
                "station": station,
                "discordancy": step.discordancy,
                "region": self._region_name(step.origin),
                "action": "moved" if moved else "left out",
                "to": self._region_name(step.target) if moved else "",
            },
        )
        if not moved:
            reason = translatable("discordant in its region and in the two most like it")
            self._add("excluded", {"station": station, "reason": reason})

    def _assess(self, label: int | str, gauges: Sample, fits: RegionalFits, number: int) -> Region:
        # The share of a year's rain that falls in the months beyond the window's whole years.
        extra_share = np.mean(gauges.normal / gauges.map) - gauges.window.months // 12
        overlap = overlap_weights(gauges.window, float(np.clip(extra_share, 0, 1)))
        tests = assess_region(
            gauges.ratios,
            gauges.rainy_years,
            repeats=self._settings.simulations,
            random=self._random(_TEST_STREAM, number),
            overlap=overlap,
            fits=fits,
            quick=self._settings.distribution == "blend",
        )
        return Region(
            name=self._region_name(label),
            gauges=gauges,
            end_group=isinstance(label, str),
            overlap=overlap,
            tests=tests,
            correlation=self._correlation(gauges),
        )

    def _verdict(self, h1: float) -> str:
        if np.isnan(h1):
            return _NOT_AVAILABLE
        limits_reached = sum(h1 >= limit for limit in self._settings.h_limits)
        return VERDICTS[limits_reached]

    def _describe(self, region: Region, distribution: str) -> None:
        gauges, h, z = region.gauges, region.tests.h, region.tests.z
        self._add(
            "regions",
            {
                "region": region.name,
                "stations": len(gauges),
                "map": gauges.map.mean(),
                **dict(zip(RATIOS, gauges.regional_ratios(), strict=True)),
                **{f"h{n}": value for n, value in enumerate(h, 1)},
                **{f"z_{name}": value for name, value in zip(THREE_PARAMETER, z, strict=True)},
                "homogeneity": self._verdict(h[0]),
                "distribution": distribution,
                "end_group": region.end_group,
                "years": gauges.years.sum(),
                "mean": gauges.normal.mean(),
                "zero_probability": region.zero_probability,
                "correlation": region.correlation,
                "totals_beyond_cap": _beyond_cap(region, distribution),
            },
        )

    def _correlation(self, gauges: Sample) -> float:
        given = self._settings.correlation
        return mean_correlation(gauges.totals) if given is None else given

    def _list_gauges(self, region: Region) -> None:
        gauges = region.gauges
        values = discordancy(gauges.ratios)
        self._add(
            "stations",
            {
                "station": gauges.station,
                "region": region.name,
                "years": gauges.years,
                "mean": gauges.mean,
                **dict(zip(RATIOS, gauges.all_ratios.T, strict=True)),
                "discordancy": values,
                "discordant": np.select(
                    [np.isnan(values), values > critical_discordancy(len(gauges))],
                    [_NOT_AVAILABLE, "yes"],
                    "no",
                ),
                "zero_probability": gauges.zero_share,
                **{f"nonzero_{name}": gauges.ratios[:, n] for n, name in enumerate(RATIOS)},
                "normal": gauges.normal,
            },
        )

    def _bound_quantiles(self, region: Region, distribution: str, number: int) -> None:
        """Tabulate the growth curve and each gauge's depths, with their simulated bounds."""
        gauges, settings = region.gauges, self._settings
        simulated = SimulatedRegion(
            distribution=distribution,
            ratios=gauges.regional_ratios(),
            years=gauges.rainy_years,
            correlation=float(region.correlation),
            zero_probability=region.zero_probability,
            l_cv_spread=region.tests.l_cv_spread,
            overlap=region.overlap,
        )
        growth, sites = simulate_bounds(
            simulated,
            PROBABILITIES,
            level=settings.interval,
            repeats=settings.simulations,
            random=self._random(_BOUNDS_STREAM, number),
        )
        levels = {
            "probability": PROBABILITIES,
            "return_period": 1 / np.minimum(PROBABILITIES, 1 - PROBABILITIES),
        }
        self._add("growth_curves", {"region": region.name, **levels, **growth.columns("quantile")})
        depths = QuantileBounds(*((values * gauges.normal[:, None]).ravel() for values in sites))
        self._add(
            "quantiles",
            {
                "station": np.repeat(gauges.station, PROBABILITIES.size),
                "region": region.name,
                **{name: np.tile(values, len(gauges)) for name, values in levels.items()},
                **depths.columns("depth"),
            },
        )

    def _score_predictors(self, model: WindowModel) -> None:
        """Tabulate each curve's error against the regions, as the papers do, and the gauges."""
        gauges = self._sample[self._sample.usable]
        at_gauges = dict(zip(RATIOS, gauges.ratios.T, strict=True))
        at_gauges |= {"zero_probability": gauges.zero_share, "mean": gauges.normal}
        regional = pd.concat(_tables_of(self._rows["regions"]))
        for name, values in at_gauges.items():
            if (predictor := getattr(model, name)) is None:
                continue
            rmse = np.sqrt(np.mean((predictor(regional["map"].to_numpy()) - regional[name]) ** 2))
            spread = regional[name].std(ddof=0)
            misses = predictor(gauges.map) - values
            self._add(
                "predictors",
                {
                    "quantity": name,
                    "form": predictor.form,
                    **dict(
                        zip(FORMS[predictor.form].coefficients, predictor.coefficients, strict=True)
                    ),
                    "rmse": rmse,
                    "standardised_rmse": rmse / spread if spread else np.nan,
                    "station_rmse": np.sqrt(np.average(misses**2, weights=gauges.years)),
                    "kriged": model.residuals is not None and name in model.residuals.fields,
                },
            )
