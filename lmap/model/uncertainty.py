"""How far the truth at a place may lie from what a model predicts there."""

from dataclasses import asdict, dataclass
from typing import NamedTuple

import numpy as np

from lmap.arrays import Array
from lmap.files.toml_table import TomlTable
from lmap.model.residuals import Local


class Spread(NamedTuple):
    """Standard errors of the logit of L-Cv, of L-skew, of p0 and of the log of the mean.

    p0 is the probability of no rain. `correlation` is between the first two errors.
    """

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
        """The errors at some places: those of the curves, plus the scatter that kriging leaves."""

        # One search for the knot serves all five curves.
        position = np.interp(map_mm, self.map, np.arange(len(self.map)))
        whole = np.floor(position)
        part = position - whole
        with np.errstate(invalid="ignore"):
            knot = whole.astype(np.intp)

        def at_map(at_knots: tuple[float, ...]) -> Array:
            if min(at_knots) == max(at_knots):
                return np.full(part.shape, at_knots[0])
            rises = np.diff(at_knots, append=at_knots[-1])
            return np.take(at_knots, knot, mode="clip") + part * rises.take(knot, mode="clip")

        def with_scatter(of_curve: Array, scatter: tuple[float, ...], quantity: str) -> Array:
            far, near = scatter
            unexplained = local.get(f"{quantity} unexplained", 1.0)
            return np.sqrt(of_curve**2 + (near**2 + (far**2 - near**2) * unexplained))

        curve_l_cv, curve_l_skew = at_map(self.l_cv), at_map(self.l_skew)
        l_cv = with_scatter(curve_l_cv, self.l_cv_scatter, "l_cv")
        l_skew = with_scatter(curve_l_skew, self.l_skew_scatter, "l_skew")
        # Only the errors of the curves are correlated; the scatters are independent.
        covariance = at_map(self.correlation) * curve_l_cv * curve_l_skew
        return Spread(
            l_cv=l_cv,
            l_skew=l_skew,
            correlation=covariance / np.maximum(l_cv * l_skew, 1e-30),
            zero_probability=at_map(self.zero_probability),
            mean=at_map(self.mean),
        )

    @classmethod
    def read(cls, section: TomlTable) -> "Uncertainty":
        section.allow(cls.__dataclass_fields__)
        knots = section.numbers("map", low=0)
        if (np.diff(knots) <= 0).any():
            section.refuse("'map' must rise. Fit the model again, or remove this table.")

        def deviations(key: str, count: int) -> tuple[float, ...]:
            return section.numbers(key, count=count, low=0, high=100)

        return cls(
            map=knots,
            l_cv=deviations("l_cv", len(knots)),
            l_skew=deviations("l_skew", len(knots)),
            zero_probability=deviations("zero_probability", len(knots)),
            mean=deviations("mean", len(knots)),
            correlation=section.numbers("correlation", count=len(knots), low=-1, high=1),
            l_cv_scatter=deviations("l_cv_scatter", 2),
            l_skew_scatter=deviations("l_skew_scatter", 2),
        )

    def document(self) -> dict[str, object]:
        """The table of the model file, as plain data."""
        return asdict(self)
