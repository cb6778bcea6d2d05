"""A model: for each zone and window, a distribution and the predictors of its ratios."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lmap.arrays import Array, Numbers
from lmap.errors import LmapError
from lmap.model.network import Network
from lmap.model.predictors import Predictor
from lmap.model.residuals import Local, Residuals, corrected
from lmap.model.uncertainty import Spread, Uncertainty
from lmap.model.window import Window, parse_windows
from lmap.statistics.growth import GrowthCurve

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry


class Climate(NamedTuple):
    """What a model predicts at some places. All is NaN where it predicts nothing."""

    distribution: str
    l_cv: Array
    l_skew: Array
    l_kurtosis: Array | None = None
    zero_probability: Numbers = 0.0
    mean: Array | None = None
    extrapolated: Array | bool = False
    spread: Spread | None = None

    def growth_curve(self, quick: bool = False) -> GrowthCurve:
        """The distribution with these ratios. `quick` is as in `Distribution.quick`."""
        return GrowthCurve.fit(
            self.distribution,
            l_cv=self.l_cv,
            l_skew=self.l_skew,
            l_kurtosis=self.l_kurtosis,
            zero_probability=self.zero_probability,
            quick=quick,
        )


@dataclass(frozen=True)
class WindowModel:
    """The model of one window in one zone. `map_range` is the MAP that it was fitted to."""

    window: Window
    distribution: str
    l_cv: Predictor
    l_skew: Predictor
    l_kurtosis: Predictor | None = None
    zero_probability: Predictor | None = None
    mean: Predictor | None = None
    map_range: tuple[float, float] | None = None
    residuals: Residuals | None = None
    uncertainty: Uncertainty | None = None

    @property
    def has_mean(self) -> bool:
        """Whether the mean total is known: from a predictor, or from MAP for whole years."""
        return self.mean is not None or self.window.months % 12 == 0

    @property
    def has_bounds(self) -> bool:
        """Whether it knows its own errors, from which confidence bounds follow."""
        return self.uncertainty is not None

    @property
    def lattice_step(self) -> float | None:
        """The degrees over which the kriged residuals are smooth; None if there are none."""
        return self.residuals.step if self.residuals else None

    def local(self, lon: Array, lat: Array, *, with_variance: bool = False) -> Local:
        """The kriged residuals at some places."""
        return self.residuals.at(lon, lat, with_variance=with_variance) if self.residuals else {}

    def predict(
        self,
        map_mm: Array,
        local: Local | None = None,
        *,
        clamp: bool = False,
        with_spread: bool = False,
    ) -> Climate:
        """The climate at each MAP. `local` holds the model's kriged residuals at those places."""
        local = local or {}
        low, high = self.map_range or (0.0, np.inf)
        held = np.clip(map_mm, low, high) if clamp else map_mm
        mean = self._mean(map_mm, held)
        rainy = map_mm > 0 if mean is None else (map_mm > 0) & (mean > 0)
        if not rainy.all():
            held = np.where(rainy, held, np.nan)
        zero_probability: Numbers = 0.0
        if self.zero_probability:
            on_curve = np.maximum(self.zero_probability(held), 0.0)
            zero_probability = corrected("zero_probability", on_curve, local)
        return Climate(
            distribution=self.distribution,
            l_cv=corrected("l_cv", self.l_cv(held), local),
            l_skew=corrected("l_skew", self.l_skew(held), local),
            l_kurtosis=self.l_kurtosis(held) if self.l_kurtosis else None,
            zero_probability=zero_probability,
            mean=None if mean is None else corrected("mean", mean, local),
            extrapolated=(map_mm < low) | (map_mm > high),
            spread=self.uncertainty.at(held, local) if with_spread and self.uncertainty else None,
        )

    def _mean(self, map_mm: Array, held: Array) -> Array | None:
        """The mean total in mm. `held` is the MAP at which the curves are read."""
        if self.mean is None:
            return map_mm * (self.window.months / 12) if self.has_mean else None
        # Clamping holds the window's share of the year's rain, not the rain itself.
        return self.mean(held) * (map_mm / np.where(held > 0, held, 1))


@dataclass(frozen=True)
class Zone:
    """A rainfall regime. Its outline is a shapely geometry in degrees; None is everywhere."""

    name: str
    windows: dict[Window, WindowModel]
    outline: "BaseGeometry | None" = None


@dataclass(frozen=True)
class Model:
    """A drought model: the distribution of rain totals at any mean annual precipitation (MAP).

    For each window of months it holds a family of distributions, and curves that give the L-moment
    ratios from MAP; the model of a gridded series has grids of them instead. Get a model from
    `read_model` or `fit_model`, and save it with `write_model`. The attributes below are public;
    the rest of its structure may change.

    Attributes
    ----------
    name : str
        What the model is called in messages and reports.
    source : str
        Where it comes from, such as a paper or the years of the records. It may be empty.
    windows : list of str
        The windows that it can map. ``apr12`` is the 12 months from April.

    Examples
    --------
    >>> import lmap
    >>> model = lmap.read_model("central-chile")
    >>> len(model.windows), "apr12" in model.windows
    (14, True)
    """

    name: str
    source: str
    zones: tuple[Zone, ...] = field(repr=False)
    network: Network | None = field(default=None, repr=False)
    # The absolute paths that it was read from, which a run that uses it must not replace.
    files: tuple[Path, ...] = field(default=(), repr=False, compare=False)

    @property
    def windows(self) -> list[str]:
        """The names of the windows, such as `apr12`."""
        return [window.name for window in select_windows(self, None)]

    @property
    def has_borders(self) -> bool:
        """Whether each place belongs to one zone alone. This is not public."""
        return self.zones[0].outline is not None and not (self.network and self.network.blend_km)


def select_windows(model: Model, names: str | Iterable[str] | None) -> list[Window]:
    """The model's windows with these names, or all of them for None."""
    available = list(dict.fromkeys(window for zone in model.zones for window in zone.windows))
    chosen = available if names is None else parse_windows(names)
    for window in chosen:
        if window not in available:
            raise LmapError(
                "--window: the model '{model}' has no window {window}. Use one of: {windows}.",
                model=model.name,
                window=window.name,
                windows=", ".join(each.name for each in available),
            )
    return chosen


def window_models(model: Model, window: Window) -> list[WindowModel]:
    """The model of a window in each zone that has it."""
    return [zone.windows[window] for zone in model.zones if window in zone.windows]
