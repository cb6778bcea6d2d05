"""What models predict for totals that they have not seen."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from lmap.arrays import Array
from lmap.model.model import Climate, WindowModel
from lmap.model.predictors import FORMS
from lmap.model.regimes import BlendedZones, Regime
from lmap.model.residuals import Local
from lmap.regional.assembly import ZoneModels
from lmap.regional.choices import FEWEST_GAUGES, Settings
from lmap.regional.folds import Fold, year_folds
from lmap.regional.predictor_fitting import curve_model, fit_curves, fit_mean, with_kriging
from lmap.regional.quick_fit import screened_zones
from lmap.regional.sample import Sample

# A gauge is tested in held-out years if this share of --min-years is left for its mean.
_LEAST_SHARE_OF_YEARS = 0.6


class Trial(NamedTuple):
    """Predictions with the totals that test them. Each array has a row for each prediction.

    `gauge` is the row in the window's sample. `fractions` has a column for each year, and holds
    the totals over the mean that a user would take; it is NaN in years that are not tested.
    """

    gauge: Array
    distribution: Array
    l_cv: Array
    l_skew: Array
    l_kurtosis: Array
    zero_probability: Array
    fractions: Array

    @classmethod
    def of(cls, gauge: Array, climate: Climate, fractions: Array) -> "Trial":
        """A candidate that predicts impossible ratios is tried at the nearest possible ones."""
        each = np.ones(gauge.size)
        return cls(
            gauge=gauge,
            distribution=np.full(gauge.size, climate.distribution),
            l_cv=np.clip(climate.l_cv, 0.01, 0.99),
            l_skew=np.clip(climate.l_skew, -0.95, 0.95),
            l_kurtosis=each * (np.nan if climate.l_kurtosis is None else climate.l_kurtosis),
            zero_probability=np.clip(each * climate.zero_probability, 0, 0.99),
            fractions=fractions,
        )

    @classmethod
    def joined(cls, trials: Sequence["Trial"], sample: Sample) -> "Trial":
        """The rows of all the trials, less those where nothing was predicted."""
        nothing = cls.of(np.empty(0, int), Climate("", np.empty(0), np.empty(0)), sample.totals[:0])
        whole = cls(*map(np.concatenate, zip(nothing, *trials, strict=True)))
        return whole.rows(np.isfinite(whole.l_cv + whole.l_skew))

    def rows(self, which: Array) -> "Trial":
        return Trial(*(column[which] for column in self))


@dataclass(frozen=True)
class FoldFit:
    """The models of each candidate, without the gauges `tested`, which are rows of `sample`."""

    sample: Sample
    fold: Fold
    tested: Array
    models: dict[str, ZoneModels]
    _locals: dict[tuple[str, int], Local] = field(default_factory=dict)

    @classmethod
    def of(cls, sample: Sample, fold: Fold, settings: Settings) -> "FoldFit":
        held = pd.Index(sample.station).isin(fold.held_out)
        tested = np.flatnonzero(held & sample.usable)
        models: dict[str, ZoneModels] = {}
        if tested.size:
            lon, lat = sample.lon[tested], sample.lat[tested]
            needed = (
                fold.network.weights(lon, lat) if fold.network else fold.zoning.zone_of(lon, lat)
            )
            zones = screened_zones(sample[~held], fold.zoning, settings, FEWEST_GAUGES - 1, needed)
            for number, (training, distribution) in zones.items():
                # Depths are tested in the random folds only.
                candidates = _candidates(
                    training, distribution, settings, with_mean=not fold.prefix
                )
                for name, model in candidates:
                    models.setdefault(name, {})[number] = model
        return cls(sample, fold, tested, models)

    def of_percents(self, candidate: str) -> Iterator[Trial]:
        """The held-out totals as fractions of their gauge's mean, at its own MAP."""
        sample = self.sample
        for gauges, climate in self._climates(candidate, sample.map):
            yield Trial.of(gauges, climate, sample.totals[gauges] / sample.mean[gauges, None])

    def of_depths(self, candidate: str, mapped: Array) -> Iterator[Trial]:
        """The held-out totals as fractions of the mean that is mapped where MAP is `mapped`."""
        sample = self.sample
        for gauges, climate in self._climates(candidate, mapped):
            assert climate.mean is not None
            # With a common normal the map is of that period, so the totals are scaled to it.
            scale = sample.normal[gauges] / sample.mean[gauges] / np.maximum(climate.mean, 1e-9)
            yield Trial.of(gauges, climate, sample.totals[gauges] * scale[:, None])

    def _climates(self, candidate: str, map_mm: Array) -> Iterator[tuple[Array, Climate]]:
        """The tested gauges under each regime, with the climate that the maps would give them."""
        models, network = self.models.get(candidate, {}), self.fold.network
        lon, lat = self.sample.lon, self.sample.lat
        regimes: dict[int, tuple[Array, Regime]]
        if network and models:
            regimes = {0: (self.tested, BlendedZones(network, models))}
        else:
            zone_of = self.fold.zoning.zone_of(lon[self.tested], lat[self.tested])
            regimes = {zone: (self.tested[zone_of == zone], each) for zone, each in models.items()}
        # Candidates without kriging need the same of a place: the weights of the zones.
        kind = candidate if any(each.residuals for each in models.values()) else ""
        for zone, (gauges, regime) in regimes.items():
            if gauges.size:
                if (kind, zone) not in self._locals:
                    self._locals[kind, zone] = regime.local(lon[gauges], lat[gauges])
                yield gauges, regime.predict(map_mm[gauges], self._locals[kind, zone])


def _candidates(
    training: Sample, distribution: str, settings: Settings, *, with_mean: bool
) -> Iterator[tuple[str, WindowModel]]:
    mean = fit_mean(training) if with_mean else None
    for form in FORMS:
        curves = fit_curves(training, form, distribution, settings)
        model = replace(curve_model(training, curves, distribution), mean=mean)
        if form == "exponential" and training.located:
            kriged = with_kriging(model, training, curves)
            yield "kriged", kriged
            if settings.predictor == "auto" and kriged.residuals and mean:
                of_mean = {"mean": kriged.residuals.fields["mean"]}
                model = replace(model, residuals=replace(kriged.residuals, fields=of_mean))
        yield form, model


def in_held_out_years(sample: Sample, whole: Fold, predictor: str, settings: Settings) -> Trial:
    """Each total against the model, and its gauge's mean, from other years alone.

    `whole` is the fold that holds out no gauge.
    """
    trials: list[Trial] = []
    fewest = round(_LEAST_SHARE_OF_YEARS * settings.min_years)
    for held, kept in year_folds(sample):
        earlier = sample.in_years(kept, fewest)
        training = earlier[earlier.years >= fewest]
        models = {}
        for number, (own, distribution) in screened_zones(training, whole.zoning, settings).items():
            curves = fit_curves(
                own, "exponential" if predictor == "kriged" else predictor, distribution, settings
            )
            model = curve_model(own, curves, distribution)
            models[number] = with_kriging(model, own, curves) if predictor == "kriged" else model
        unseen = replace(earlier, totals=np.where(held, sample.totals, np.nan))
        tested = np.flatnonzero(earlier.usable & np.isfinite(unseen.totals).any(axis=1))
        if tested.size:
            trials += FoldFit(unseen, whole, tested, {predictor: models}).of_percents(predictor)
    return Trial.joined(trials, sample)
