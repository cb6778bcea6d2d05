"""Functions that stay accurate where a shape parameter passes through zero."""

import numpy as np
from scipy import special

from lmap.arrays import Array, Numbers

_TINY = 1e-20
# Stirling's series for ln Gamma(b): the coefficient of b to each negative power.
_STIRLING = {1: 1 / 12, 3: -1 / 360, 5: 1 / 1260, 7: -1 / 1680, 9: 1 / 1188, 11: -691 / 360360}
_STIRLING_SHIFT = 8


def nan_unless(sound: Array | bool, values: Numbers) -> Array:
    """The values, with NaN where they are not `sound`. If all are sound, nothing is copied."""
    if np.all(sound) and np.shape(sound) == np.shape(values):
        return np.asarray(values, float)
    return np.where(sound, values, np.nan)


def nonzero(shape: Numbers) -> Array:
    """The shape, with a tiny number in place of zero, so that one can divide by it.

    expm1 and log1p keep their relative accuracy, so a tiny shape gives the limit at zero.
    """
    return np.where(np.abs(shape) < _TINY, _TINY, shape)


def bend(reduced: Numbers, shape: Numbers) -> Array:
    """(1 - exp(-k y)) / k: the transformation that Hosking's generalized families share."""
    minus_k = -nonzero(shape)
    return np.expm1(minus_k * reduced) / minus_k


def unbend(standard: Numbers, shape: Numbers) -> Array:
    """The inverse of `bend`; infinite, with the right sign, beyond the end of the support."""
    minus_k = -nonzero(shape)
    return np.log1p(np.maximum(minus_k * standard, -1.0)) / minus_k


def log_gamma_ratio(shape: Array) -> Array:
    """ln Gamma(1 + k) / k, by its Taylor series near k = 0 (Abramowitz and Stegun, 6.1.33)."""
    series = -np.euler_gamma + shape * (
        np.pi**2 / 12 - shape * (special.zeta(3) / 3 - shape * np.pi**4 / 360)
    )
    return np.where(np.abs(shape) < 1e-3, series, special.gammaln(1 + shape) / nonzero(shape))


def log_gamma_slope(start: Numbers, step: Numbers) -> Array:
    """(ln Gamma(a + k) - ln Gamma(a)) / k, without cancellation for small k or large a.

    Stirling's series is differenced term by term at a + 8, where it is accurate, and
    Gamma(x + 1) = x Gamma(x) leads back to a.
    """
    step = nonzero(step)
    far = start + _STIRLING_SHIFT
    growth = np.log1p(step / far)
    total = (far - 0.5) * growth
    for power, coefficient in _STIRLING.items():
        total = total + coefficient * np.expm1(-power * growth) * (1 / far) ** power
    for offset in range(_STIRLING_SHIFT):
        total = total - np.log1p(step / (start + offset))
    return total / step + np.log(far + step) - 1
