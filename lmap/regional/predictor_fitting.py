"""A zone's model for one window, from its gauges."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lmap.arrays import Array
from lmap.model.model import WindowModel
from lmap.model.predictors import Predictor
from lmap.model.residuals import Field, Residuals, residual_unit
from lmap.regional.choices import Settings
from lmap.regional.curves import CurveFitter, rounded
from lmap.regional.sample import RATIOS, Sample
from lmap.statistics.distributions import DISTRIBUTIONS
from lmap.statistics.kriging import fit_krigings
from lmap.statistics.sphere import on_sphere

FEWEST_FOR_A_CURVE = 8
FEWEST_FOR_KRIGING = 15
_LIMITS = {"l_cv": (0.02, 0.95), "l_skew": (-0.5, 0.9), "l_kurtosis": (-0.1, 0.8)}
_ZERO_PROBABILITY_LIMITS = (0.0, 0.97)
_WET_QUANTILE = 0.75  # Of MAP: the gauges above it are the wet ones.
_SMALLEST_UNIT = 0.05
# A ratio from a few decades is mostly noise. Left free, the likelihood of a small network may take
# that noise for detail, and draw a ring round each gauge.
_LEAST_RANGE_KM = 50.0
_LEAST_NOISE = 0.7
_MEAN_ROUNDS = 12
_MEAN_OUTLIER = 4  # A mean that misses by this many median misses starts to lose weight.
_LARGEST_MEAN_RESIDUAL = 3


class FittedCurve(NamedTuple):
    """A curve with the data behind it. `gauges` are the rows of the sample that it fits."""

    fitter: CurveFitter
    predictor: Predictor
    gauges: Array
    values: Array
    weights: Array

    @property
    def fitted(self) -> Array:
        return self.predictor(self.fitter.map_mm)


def _bounded_variance(low: float, power: float) -> Callable[[Array], Array]:
    """The variance of a quantity x between 0 and 1, taken as max(x (1 - x), low) ** power."""
    return lambda curve: np.maximum(curve * (1 - curve), low) ** power


def fit_curves(
    sample: Sample, form: str, distribution: str, settings: Settings
) -> dict[str, FittedCurve]:
    """Curves of the ratios and, where any total is 0, of the probability of that."""
    usable = np.flatnonzero(sample.usable)
    if usable.size < FEWEST_FOR_A_CURVE:
        form = "constant"
    curves = {}
    names = RATIOS if DISTRIBUTIONS[distribution].needs_kurtosis else RATIOS[:2]
    for column, name in enumerate(names):
        values, (low, high) = sample.ratios[usable, column], _LIMITS[name]
        if name == "l_cv" and not settings.as_in_papers:
            # Else a zone of dry gauges may give its wet mountains next to no variation.
            low = float(np.clip(values.min(), low, high))
        fitter = CurveFitter(form, sample.map[usable], (low, high))
        # The error of L-Cv grows with L-Cv; that of the other ratios is taken as constant.
        power = 2 if name == "l_cv" and form != "constant" else 0
        variance = _bounded_variance(low=0.05, power=power)
        predictor, weights = fitter.robust(
            values, sample.rainy_years[usable], variance, resist=form != "constant"
        )
        curves[name] = FittedCurve(fitter, predictor, gauges=usable, values=values, weights=weights)
    zeros = sample.zero_share
    if zeros.any():
        # Zeros in the desert must not put a floor under the probability where it is wet.
        wet = sample.map >= np.quantile(sample.map, _WET_QUANTILE)
        floor = None if zeros[wet].any() else 0.0
        fitter = CurveFitter(form, sample.map, _ZERO_PROBABILITY_LIMITS, floor)
        predictor, weights = fitter.robust(
            zeros, sample.years, _bounded_variance(low=0.02, power=1), resist=False
        )
        curves["zero_probability"] = FittedCurve(
            fitter, predictor, gauges=np.arange(zeros.size), values=zeros, weights=weights
        )
    return curves


def fit_mean(sample: Sample) -> Predictor | None:
    """The window's share of MAP, as a line in MAP, so that no rain gives no rain.

    Whole years need none. The slope is held so that the share stays sane up to twice the top MAP.
    """
    if sample.window.months % 12 == 0:
        return None
    share, weights = sample.normal / sample.map, sample.years.astype(float)
    centre = np.average(sample.map, weights=weights)
    offset, slope = sample.map - centre, 0.0
    for _ in range(_MEAN_ROUNDS):
        level = np.average(share - slope * offset, weights=weights)
        if len(sample) >= FEWEST_FOR_A_CURVE and offset.any():
            covariance = np.average(offset * (share - level), weights=weights)
            variance = np.average(offset**2, weights=weights)
            # The share keeps a fifth of its level at twice the top MAP, and a tenth at MAP 0.
            lowest = -0.8 * level / (2 * sample.map.max() - centre)
            highest = 0.9 * level / centre
            slope = np.clip(covariance / variance, lowest, highest)
        misses = np.abs(share - level - slope * offset)
        limit = max(_MEAN_OUTLIER * float(np.median(misses)), 1e-9)
        weights = sample.years * limit / np.maximum(misses, limit)
    return Predictor("quadratic", rounded(np.array([slope, level - slope * centre, 0.0])))


def curve_model(sample: Sample, curves: dict[str, FittedCurve], distribution: str) -> WindowModel:
    predictors = {name: curve.predictor for name, curve in curves.items()}
    return WindowModel(
        sample.window,
        distribution,
        l_cv=predictors["l_cv"],
        l_skew=predictors["l_skew"],
        l_kurtosis=predictors.get("l_kurtosis"),
        zero_probability=predictors.get("zero_probability"),
        map_range=(float(np.floor(10 * sample.map.min()) / 10), float(np.ceil(sample.map.max()))),
    )


def floored_unit(name: str, values: Array) -> Array:
    """The unit of a quantity's residuals, kept far enough from 0 to divide by."""
    return np.maximum(residual_unit(name, values), _SMALLEST_UNIT)


def standard_residuals(name: str, curve: FittedCurve) -> Array:
    return (curve.values - curve.fitted) / floored_unit(name, curve.fitted)


def with_kriging(model: WindowModel, sample: Sample, curves: dict[str, FittedCurve]) -> WindowModel:
    """The model with the residuals of these curves, and of its mean, kriged.

    It is unchanged where the gauges are too few, or have no coordinates.
    """
    if sample.usable.sum() < FEWEST_FOR_KRIGING or not sample.located:
        return model
    residuals = {
        name: (curve.gauges, standard_residuals(name, curve)) for name, curve in curves.items()
    }
    if model.mean is not None:
        residuals["mean"] = np.arange(len(sample)), mean_residuals(model.mean, sample)
    fields = {}
    # The ratios are known at the same gauges, so they are fitted together.
    for together in (("l_cv", "l_skew"), ("zero_probability",), ("mean",)):
        if together[0] not in residuals:
            continue
        gauges = residuals[together[0]][0]
        lon, lat = sample.lon[gauges].round(4), sample.lat[gauges].round(4)
        years = (sample.rainy_years if together[0] in RATIOS else sample.years)[gauges]
        limits = (0.0, 0.0) if "mean" in together else (_LEAST_RANGE_KM, _LEAST_NOISE)
        values = [residuals[name][1] for name in together]
        krigings = fit_krigings(on_sphere(lon, lat), values, 1 / years, *limits)
        for name, kriging in zip(together, krigings, strict=True):
            columns = (lon, lat, kriging.values.round(4), kriging.noise.round(4))
            fields[name] = Field(
                round(kriging.range_km, 2), *(tuple(each.tolist()) for each in columns)
            )
    if not fields:
        return model
    return replace(model, residuals=Residuals.of(fields))


def fit_predictors(
    sample: Sample, predictor: str, distribution: str, settings: Settings
) -> tuple[WindowModel, dict[str, FittedCurve]]:
    """A zone's model with one of CANDIDATES, and the curves behind it.

    For the automatic predictor, the window's mean is kriged even if its ratios are not.
    """
    curves = fit_curves(
        sample, "exponential" if predictor == "kriged" else predictor, distribution, settings
    )
    model = replace(curve_model(sample, curves, distribution), mean=fit_mean(sample))
    if predictor == "kriged" or settings.predictor == "auto":
        model = with_kriging(model, sample, curves if predictor == "kriged" else {})
    return model, curves


def mean_residuals(mean: Predictor, sample: Sample) -> Array:
    """The relative departure of each gauge's mean from the curve."""
    return (sample.normal / np.maximum(mean(sample.map), 1e-9) - 1).clip(max=_LARGEST_MEAN_RESIDUAL)
