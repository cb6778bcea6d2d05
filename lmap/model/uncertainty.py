"""How far the truth at a place may lie from what a model predicts there."""

from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np

from lmap.arrays import Array
from lmap.files.toml_table import TomlTable
from lmap.model.residuals import Local


class Spread(NamedTuple):
    """Standard errors: of the logit of L-Cv, of L-skew, of p0 and of the log of the mean."""

    l_cv: Array
    l_skew: Array
    correlation: Array
    zero_probability: Array
    mean: Array


@dataclass(frozen=True)
class Uncertainty:
    """The curves' standard errors at the knots `map`, and the scatter of true sites about them.

    A scatter is a pair: the standard deviation far from gauges, and where kriging explains all.
    """

    map: tuple[float, ...]
    l_cv: tuple[float, ...]
    l_skew: tuple[float, ...]
    correlation: tuple[float, ...]
    zero_probability: tuple[float, ...]
    mean: tuple[float, ...]
    l_cv_scatter: tuple[float, ...]
    l_skew_scatter: tuple[float, ...]

    def at(self, map_mm: Array, local: Local) -> Spread:
        def curve(name: str) -> Array:
            return np.interp(map_mm, self.map, getattr(self, name))

        def total(name: str) -> Array:
            far, near = getattr(self, f"{name}_scatter")
            unexplained = local.get(f"{name} unexplained", 1.0)
            return np.sqrt(curve(name) ** 2 + far**2 * unexplained + near**2 * (1 - unexplained))

        l_cv, l_skew = total("l_cv"), total("l_skew")
        covariance = curve("correlation") * curve("l_cv") * curve("l_skew")
        correlation = covariance / np.maximum(l_cv * l_skew, 1e-30)
        return Spread(l_cv, l_skew, correlation, curve("zero_probability"), curve("mean"))

    @classmethod
    def read(cls, section: TomlTable) -> "Uncertainty":
        section.allow(cls.__dataclass_fields__)
        knots = section.numbers("map", low=0)
        if (np.diff(knots) <= 0).any():
            section.refuse("'map' must rise. Fit the model again, or remove this table.")
        return cls(
            knots,
            **{
                name: section.numbers(name, len(knots), 0, 100)
                for name in ("l_cv", "l_skew", "zero_probability", "mean")
            },
            correlation=section.numbers("correlation", len(knots), -1, 1),
            l_cv_scatter=section.numbers("l_cv_scatter", 2, 0, 100),
            l_skew_scatter=section.numbers("l_skew_scatter", 2, 0, 100),
        )

    def document(self) -> dict[str, Any]:
        return asdict(self)
