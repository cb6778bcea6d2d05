"""A quick CDF for Pearson III, whose incomplete gamma function would dominate a kriged map's time.

With u = skewness * z / 2, the signed root s = (2 / skewness) sqrt(2 (u - ln(1 + u))) is nearly the
normal score. The small, smooth rest is tabulated, which keeps both tails within 4e-5 relative.
"""

from functools import cache

import numpy as np
from scipy import special

from lmap.arrays import Array
from lmap.statistics.normal_table import MOST_SCORE, tabulated_normal_cdf

MOST_SKEWNESS = 2.5
_SKEWNESS_STEP, _SCORE_STEP = 1 / 64, 1 / 32
_LEAST_HALF_SKEWNESS = 5e-7  # Stands in for zero, by which the root would be divided.


@cache
def _rests() -> Array:
    """The normal score less the signed root, with a row for each skewness and a column a root."""
    skewness = np.arange(1, MOST_SKEWNESS / _SKEWNESS_STEP + 2)[:, None] * _SKEWNESS_STEP
    root = np.arange(-MOST_SCORE - _SCORE_STEP, MOST_SCORE + 1.5 * _SCORE_STEP, _SCORE_STEP)
    eta, alpha = root * skewness / 2, 4 / skewness**2
    # Newton's method for t = ln(1 + u) in exp(t) - 1 - t = eta^2 / 2, from outside the root.
    t = np.where(eta < 0, eta - eta**2 / 2, np.log1p(eta + eta**2))
    for _ in range(9):
        t -= (np.expm1(t) - t - eta**2 / 2) / np.where(t == 0, 1, np.expm1(t))
    x = alpha * np.exp(t)
    lower, upper = special.gammainc(alpha, x), special.gammaincc(alpha, x)
    rests = np.where(root < 0, special.ndtri(lower), -special.ndtri(upper)) - root
    # A negative skewness mirrors a positive one, and the normal has no rest.
    return np.vstack([-rests[::-1, ::-1], np.zeros(root.size), rests]).astype("f4")


def tabulated_cdf(value: Array, skewness: Array) -> Array:
    """The CDF at a standard value, for a skewness of at most MOST_SKEWNESS either way."""
    half = 0.5 * skewness
    half[np.abs(half) < _LEAST_HALF_SKEWNESS] = _LEAST_HALF_SKEWNESS
    u = np.maximum(half * value, -1.0)
    u -= np.log1p(u)
    # From here on single precision is enough, and twice as fast.
    root = np.sqrt(2 * np.abs(u.astype("f4"))) / half.astype("f4")
    root = np.copysign(np.minimum(np.abs(root), MOST_SCORE), value.astype("f4"))
    # Beyond the table, as beyond the support, the probability is 0 or 1.
    rest = _rest(root, skewness.astype("f4")) * (np.abs(root) < MOST_SCORE)
    return tabulated_normal_cdf(root + rest)


def _rest(root: Array, skewness: Array) -> Array:
    """Bilinear interpolation in `_rests`, whose middle is at zero skewness and zero root."""
    rests = _rests()
    height, width = rests.shape
    row, column = skewness / np.float32(_SKEWNESS_STEP), root / np.float32(_SCORE_STEP)
    top, left = np.floor(row), np.floor(column)
    corner = (top * width + left).astype(np.intp) + (height // 2 * width + width // 2)
    top_left, top_right, bottom_left, bottom_right = (
        rests.ravel()[offset:].take(corner, mode="clip") for offset in (0, 1, width, width + 1)
    )
    across = column - left
    above = top_left + across * (top_right - top_left)
    below = bottom_left + across * (bottom_right - bottom_left)
    return above + (row - top) * (below - above)
