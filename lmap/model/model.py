"""A model: for each zone and window, a distribution and the predictors of its ratios."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from lmap.arrays import Array, Numbers
from lmap.errors import LmapError
from lmap.model.predictors import Predictor
from lmap.model.residuals import Local, Residuals, corrected
from lmap.model.uncertainty import Spread, Uncertainty
from lmap.model.window import Window, parse_windows
from lmap.statistics.growth import GrowthCurve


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
        ratios = self.l_cv, self.l_skew, self.l_kurtosis
        return GrowthCurve.fit(self.distribution, *ratios, self.zero_probability, quick)


@dataclass(frozen=True)
class WindowModel:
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
        return self.mean is not None or self.window.months % 12 == 0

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
        zeros = np.maximum(self.zero_probability(held), 0.0) if self.zero_probability else None
        return Climate(
            self.distribution,
            corrected("l_cv", self.l_cv(held), local),
            corrected("l_skew", self.l_skew(held), local),
            self.l_kurtosis(held) if self.l_kurtosis else None,
            0.0 if zeros is None else corrected("zero_probability", zeros, local),
            mean if mean is None else corrected("mean", mean, local),
            (map_mm < low) | (map_mm > high),
            self.uncertainty.at(held, local) if with_spread and self.uncertainty else None,
        )

    def _mean(self, map_mm: Array, held: Array) -> Array | None:
        if self.mean is None:
            return map_mm * (self.window.months / 12) if self.has_mean else None
        # Clamping holds the window's share of the year's rain, not the rain itself.
        return self.mean(held) * (map_mm / np.where(held > 0, held, 1))


@dataclass(frozen=True)
class Zone:
    """A rainfall regime. Its outline is a shapely geometry in degrees; None is everywhere."""

    name: str
    windows: dict[Window, WindowModel]
    outline: Any = None


@dataclass(frozen=True)
class Model:
    """A drought model. Get one from `read_model` or `fit_model`; save it with `write_model`.

    `name`, `source` and `windows` are public; the rest of its structure may change.
    """

    name: str
    source: str
    zones: tuple[Zone, ...] = field(repr=False)

    @property
    def windows(self) -> list[str]:
        """The names of the windows, such as `apr12`."""
        return [window.name for window in select_windows(self, None)]


def select_windows(model: Model, names: str | Iterable[str] | None) -> list[Window]:
    available = list(dict.fromkeys(window for zone in model.zones for window in zone.windows))
    chosen = available if names is None else parse_windows(names)
    for window in chosen:
        if window not in available:
            raise LmapError(
                f"--window: the model '{model.name}' has no window {window.name}. "
                f"Use one of: {', '.join(each.name for each in available)}."
            )
    return chosen


def window_models(model: Model, window: Window) -> list[WindowModel]:
    return [zone.windows[window] for zone in model.zones if window in zone.windows]


def climate_at(
    model: Model, window: Window, map_mm: float, lon: float, lat: float
) -> Climate | None:
    """None for a place in no zone, or one without the coordinates that the model needs."""
    import shapely

    inside = (
        z for z in model.zones if z.outline is None or shapely.intersects_xy(z.outline, lon, lat)
    )
    own = next((zone.windows.get(window) for zone in inside), None)
    if own is None or (own.residuals and np.isnan(lon)):
        return None
    local = own.residuals.at(np.array([lon]), np.array([lat])) if own.residuals else None
    return own.predict(np.array([map_mm]), local)
