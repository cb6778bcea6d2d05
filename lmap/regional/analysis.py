"""The analysis of one window in one zone."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from lmap.arrays import Array
from lmap.mapping.solution import MAX_RETURN_PERIOD
from lmap.model.model import WindowModel
from lmap.model.predictors import FORMS
from lmap.regional.bootstrap import estimate_uncertainty
from lmap.regional.choices import Settings
from lmap.regional.discordancy import critical_discordancy, discordancy
from lmap.regional.growth_bounds import Bounds, SimulatedRegion, mean_correlation, simulate_bounds
from lmap.regional.homogeneity import RegionTests, assess_region, choose_distribution
from lmap.regional.predictor_fitting import curve_model, fit_curves, fit_mean, with_kriging
from lmap.regional.regions import LEFT_OUT, end_groups
from lmap.regional.sample import RATIOS, Sample
from lmap.regional.simulation import overlap_weights
from lmap.statistics.distributions import THREE_PARAMETER
from lmap.statistics.growth import PROBABILITIES, GrowthCurve
from lmap.translations import translatable

VERDICTS = (
    translatable("homogeneous"),
    translatable("possibly heterogeneous"),
    translatable("heterogeneous"),
    translatable("not available"),
)
Tables = dict[str, list[pd.DataFrame]]


@dataclass(frozen=True)
class Region:
    name: str
    gauges: Sample
    end_group: bool
    overlap: Array
    tests: RegionTests

    @property
    def zero_probability(self) -> float:
        return float(1 - self.gauges.rainy_years.sum() / self.gauges.years.sum())


def _beyond_cap(region: Region, distribution: str) -> int:
    """How many observed totals the region's growth curve puts beyond the longest return period."""
    l_cv, l_skew, l_kurtosis = region.gauges.regional_ratios()
    curve = GrowthCurve.fit(distribution, l_cv, l_skew, l_kurtosis, region.zero_probability)
    fractions = region.gauges.totals / region.gauges.mean[:, None]
    return int(np.sum(fractions < curve.quantile(1 / MAX_RETURN_PERIOD)))


class ZoneAnalysis:
    """Running it gives the model and fills `tables`."""

    def __init__(self, sample: Sample, zone: str, number: int, settings: Settings) -> None:
        self.tables: Tables = defaultdict(list)
        self._sample, self._zone, self._number, self._settings = sample, zone, number, settings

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
        curves = fit_curves(
            sample, "exponential" if predictor == "kriged" else predictor, distribution
        )
        model = replace(curve_model(sample, curves, distribution), mean=fit_mean(sample))
        if predictor == "kriged":
            model = with_kriging(model, sample, curves)
        self._score_predictors(model)
        return replace(
            model, uncertainty=estimate_uncertainty(model, sample, curves, self._random(0, 0))
        )

    def _random(self, purpose: int, region: int) -> np.random.Generator:
        return self._settings.random(self._sample.window, self._number, purpose, region)

    def _add(self, table: str, columns: dict[str, Any]) -> None:
        rows = max((len(value) for value in columns.values() if np.ndim(value)), default=1)
        columns = {"window": self._sample.window.name, "zone": self._zone, **columns}
        self.tables[table].append(pd.DataFrame(columns, index=range(rows)))

    def _region_name(self, label: int | str) -> str:
        given = self._settings.given_regions(self._sample.window)
        if given is not None:
            return str(given.unique()[label])
        name = label if isinstance(label, str) else str(label + 1)
        return f"{self._zone}-{name}" if self._zone else name

    def _form_regions(self) -> list[Region]:
        gauges = self._sample[self._sample.usable]
        labels, steps = self._settings.form_regions(gauges)
        for gauge, value, origin, target in steps:
            station, moved = gauges.station[gauge], target != LEFT_OUT
            step = {"station": station, "discordancy": value, "region": self._region_name(origin)}
            action = "moved" if moved else "left out"
            self._add(
                "steps", step | {"action": action, "to": self._region_name(target) if moved else ""}
            )
            if not moved:
                reason = translatable("discordant in its region and in the two most like it")
                self._add("excluded", {"station": station, "reason": reason})
        self._sample = self._sample[
            ~np.isin(self._sample.station, gauges.station[labels == LEFT_OUT])
        ]
        gauges, labels = gauges[labels != LEFT_OUT], labels[labels != LEFT_OUT]
        groups: dict[Any, Array] = {
            n: np.flatnonzero(labels == n) for n in np.unique(labels).tolist()
        }
        if self._settings.regions is None and self._settings.grouping == "map":
            groups |= end_groups(gauges)
        return [
            self._assess(label, gauges[members], number)
            for number, (label, members) in enumerate(groups.items())
        ]

    def _assess(self, label: int | str, gauges: Sample, number: int) -> Region:
        extra_share = np.mean(gauges.mean / gauges.map) - gauges.window.months // 12
        overlap = overlap_weights(gauges.window, float(np.clip(extra_share, 0, 1)))
        repeats, random = self._settings.simulations, self._random(1, number)
        tests = assess_region(gauges.ratios, gauges.rainy_years, repeats, random, overlap)
        return Region(self._region_name(label), gauges, isinstance(label, str), overlap, tests)

    def _describe(self, region: Region, distribution: str) -> None:
        gauges, (h, z, _) = region.gauges, region.tests
        verdict = 3 if np.isnan(h[0]) else np.searchsorted(self._settings.h_limits, h[0], "right")
        self._add(
            "regions",
            {
                "region": region.name,
                "stations": len(gauges),
                "map": gauges.map.mean(),
                **dict(zip(RATIOS, gauges.regional_ratios(), strict=True)),
                **{f"h{n}": value for n, value in enumerate(h, 1)},
                **{f"z_{name}": value for name, value in zip(THREE_PARAMETER, z, strict=True)},
                "homogeneity": VERDICTS[verdict],
                "distribution": distribution,
                "end_group": region.end_group,
                "years": gauges.years.sum(),
                "mean": gauges.mean.mean(),
                "zero_probability": region.zero_probability,
                "correlation": self._correlation(region),
                "totals_beyond_cap": _beyond_cap(region, distribution),
            },
        )

    def _correlation(self, region: Region) -> float:
        given = self._settings.correlation
        return mean_correlation(region.gauges.totals) if given is None else given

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
                    [VERDICTS[3], "yes"],
                    "no",
                ),
                "zero_probability": gauges.zero_share,
                **{f"nonzero_{name}": gauges.ratios[:, n] for n, name in enumerate(RATIOS)},
            },
        )

    def _bound_quantiles(self, region: Region, distribution: str, number: int) -> None:
        gauges, settings = region.gauges, self._settings
        simulated = SimulatedRegion(
            distribution,
            gauges.regional_ratios(),
            gauges.rainy_years,
            float(self.tables["regions"][-1]["correlation"].iloc[0]),
            region.zero_probability,
            region.tests.l_cv_spread,
            region.overlap,
        )
        growth, sites = simulate_bounds(
            simulated,
            PROBABILITIES,
            settings.interval,
            settings.simulations,
            self._random(2, number),
        )
        levels = {
            "probability": PROBABILITIES,
            "return_period": 1 / np.minimum(PROBABILITIES, 1 - PROBABILITIES),
        }
        names = ("quantile", *Bounds._fields[1:])
        self._add(
            "growth_curves",
            {"region": region.name, **levels, **dict(zip(names, growth, strict=True))},
        )
        depths = [(values * gauges.mean[:, None]).ravel() for values in sites]
        self._add(
            "quantiles",
            {
                "station": np.repeat(gauges.station, PROBABILITIES.size),
                "region": region.name,
                **{name: np.tile(values, len(gauges)) for name, values in levels.items()},
                **dict(zip(("depth", *names[1:]), depths, strict=True)),
            },
        )

    def _score_predictors(self, model: WindowModel) -> None:
        """Errors against the regions' values, as the papers give them, and against the gauges'."""
        gauges = self._sample[self._sample.usable]
        at_gauges = dict(zip(RATIOS, gauges.ratios.T, strict=True))
        at_gauges |= {"zero_probability": gauges.zero_share, "mean": gauges.mean}
        regional = pd.concat(self.tables["regions"])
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
