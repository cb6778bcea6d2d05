"""A quick CDF for Pearson III, whose incomplete gamma function would dominate a kriged map's time.

With u = skewness * z / 2, the signed root s = (2 / skewness) sqrt(2 (u - ln(1 + u))) is nearly the
normal score. The small, smooth rest is tabulated, which keeps both tails within 2e-5 relative.
"""

from functools import cache

import numpy as np
from scipy import special

from lmap.statistics import Array

MOST_SKEWNESS = 2.5
_MOST_SCORE = 8.0
_SKEWNESS_STEP, _SCORE_STEP = 1 / 64, 1 / 32


@cache
def _rests() -> Array:
    """By skewness and signed root."""
    skewness = np.arange(1, MOST_SKEWNESS / _SKEWNESS_STEP + 2)[:, None] * _SKEWNESS_STEP
    root = np.arange(-_MOST_SCORE - _SCORE_STEP, _MOST_SCORE + 1.5 * _SCORE_STEP, _SCORE_STEP)
    eta, alpha = root * skewness / 2, 4 / skewness**2
    # Newton's method for t = ln(1 + u) in exp(t) - 1 - t = eta^2 / 2, from outside the root.
    t = np.where(eta < 0, eta - eta**2 / 2, np.log1p(eta + eta**2))
    for _ in range(9):
        t -= (np.expm1(t) - t - eta**2 / 2) / np.where(t == 0, 1, np.expm1(t))
    x = alpha * np.exp(t)
    lower, upper = special.gammainc(alpha, x), special.gammaincc(alpha, x)
    rests = np.where(root < 0, special.ndtri(lower), -special.ndtri(upper)) - root
    return np.vstack([-rests[::-1, ::-1], np.zeros(root.size), rests]).astype("f4")


def tabulated_cdf(value: Array, skewness: Array) -> Array:
    """For a standard value, and a skewness of at most MOST_SKEWNESS either way."""
    rests = _rests()
    half = np.where(np.abs(skewness) < 1e-6, 1e-6, skewness) / 2
    u = np.maximum(half * value, -1.0)
    root = np.copysign(np.sqrt(2 * np.abs(u - np.log1p(u))) / half, value)
    row = skewness / _SKEWNESS_STEP + len(rests) // 2
    column = np.clip(root, -_MOST_SCORE, _MOST_SCORE) / _SCORE_STEP + rests.shape[1] // 2
    top, left = np.floor(row), np.floor(column)
    corner = (top * rests.shape[1] + left).astype(np.intp)
    first, second, third, fourth = (
        rests.take(corner + offset, mode="clip")
        for offset in (0, 1, rests.shape[1], rests.shape[1] + 1)
    )
    across, down = (column - left).astype("f4"), (row - top).astype("f4")
    above = first + across * (second - first)
    return special.ndtr(root + (above + down * (third + across * (fourth - third) - above)))
