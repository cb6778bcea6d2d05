"""How the blend's quantiles change with L-skew and with probability, smoothed over its kinks.

The slopes are central differences on a coarse grid, and bilinear between its nodes. They give the
direction of confidence bounds, so the grid is part of what a model means.
"""

from functools import cache

import numpy as np
from scipy import special

from lmap.arrays import Array, Numbers
from lmap.statistics.distributions.mixture import blended_quantile

_MOST_LOGIT, _LOGIT_STEP = 7, 1 / 4
_MOST_SKEW, _SKEW_STEP = 0.75, 1 / 16
_COLUMNS = round(2 * _MOST_LOGIT / _LOGIT_STEP) + 1
_ROWS = round(2 * _MOST_SKEW / _SKEW_STEP) + 1


class BlendSlopes:
    """The score of a quantile, in L-scales above the mean, and its slopes.

    Beyond the support there is no slope to follow, so `probability` is held within about 0.001
    of 0 and 1. The results have the precision of `l_skew`.
    """

    def __init__(self, probability: Numbers, l_skew: Array) -> None:
        rarest = float(special.expit(-_MOST_LOGIT))
        self.probability = np.clip(np.asarray(probability, l_skew.dtype), rarest, 1 - rarest)
        logit = np.log(self.probability / (1 - self.probability))
        column = np.maximum(logit + _MOST_LOGIT, 0) / _LOGIT_STEP
        row = (l_skew.clip(-_MOST_SKEW, _MOST_SKEW) + _MOST_SKEW) / _SKEW_STEP
        left, bottom = np.floor(column), np.floor(row)
        self._across, self._up = column - left, row - bottom
        with np.errstate(invalid="ignore"):
            self._cell = (bottom * _COLUMNS + left).astype(np.intp)

    def score(self) -> Array:
        return self._read("score")

    def by_l_skew(self) -> Array:
        return self._read("by l_skew")

    def by_logit(self) -> Array:
        """The slope against the logit of the probability."""
        return self._read("by logit")

    def _read(self, name: str) -> Array:
        at, across, up, both = (each.take(self._cell, mode="clip") for each in _tables()[name])
        return at + across * self._across + (up + both * self._across) * self._up


@cache
def _tables() -> dict[str, Array]:
    """For each quantity, the four bilinear coefficients of the cell that starts at each node."""
    logits = _LOGIT_STEP * np.arange(-1, _COLUMNS + 2) - _MOST_LOGIT
    skews = _SKEW_STEP * np.arange(-1, _ROWS + 2) - _MOST_SKEW
    scores = blended_quantile(special.expit(logits), skews[:, None])
    by_l_skew, by_logit = np.gradient(scores, _SKEW_STEP, _LOGIT_STEP)

    def coefficients(padded: Array) -> Array:
        nodes = padded[1:-1, 1:-1]
        across, up = np.diff(nodes, axis=1), np.diff(nodes, axis=0)
        terms = [nodes[:-1, :-1], across[:-1], up[:, :-1], np.diff(across, axis=0)]
        return np.array(terms, "f4").reshape(4, -1)

    quantities = {"score": scores, "by l_skew": by_l_skew, "by logit": by_logit}
    return {name: coefficients(values) for name, values in quantities.items()}
