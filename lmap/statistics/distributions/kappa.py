"""Four-parameter kappa (Hosking 1994): F = (1 - h exp(-y))^(1/h), with y = -ln(1 - k z) / k."""

import numpy as np

from lmap.arrays import Array, Numbers
from lmap.statistics.distributions.distribution import Distribution, Parameters
from lmap.statistics.distributions.glo import logistic_kurtosis
from lmap.statistics.special import bend, log_gamma_slope, nonzero, unbend

_EXTREME_VALUE = np.zeros(())  # h = 0
_TOLERANCE = 1e-11
_MAX_EVALUATIONS = 60
_LEAST_DAMPING = 1e-5  # A cell whose steps have shrunk to this has no solution.
_LOWEST_H = -1.2  # The search may pass a little beyond the logistic.
# Near the lower bound of L-kurtosis the location runs away and cancels all digits of a quantile.
_MAX_LOCATION_IN_L_SCALES = 1e6


def _log_g(order: int, k: Array, h: Array) -> Array:
    """ln(g_r / Gamma(1 + k)) / k, for Hosking's g_r of order r.

    g_r = r Gamma(1 + k) Gamma(r / h) / (h^(1 + k) Gamma(1 + k + r / h)) for h > 0, and
    g_r = r Gamma(1 + k) Gamma(-k - r / h) / ((-h)^(1 + k) Gamma(1 - r / h)) for h < 0.
    """
    h = nonzero(h)
    return -np.log(np.abs(h)) - log_gamma_slope(order / np.abs(h) + (h > 0), k * np.sign(h))


def _ratios(k: Array, h: Array) -> Array:
    """t3 = (-g1 + 3 g2 - 2 g3) / (g1 - g2) and t4 = (g1 - 6 g2 + 10 g3 - 5 g4) / (g1 - g2)."""
    first = _log_g(1, k, h)
    two, three, four = (bend(first - _log_g(order, k, h), k) for order in (2, 3, 4))
    return np.array([2 * three / two - 3, (5 * four - 10 * three) / two + 6])


def _newton_step(shapes: Array, ratios: Array, miss: Array) -> Array:
    """The change of (k, h) that explains `miss`, by forward differences and Cramer's rule."""
    k, h = shapes
    nudge = 1e-7
    by_k = (_ratios(k + nudge, h) - ratios) / nudge
    by_h = (_ratios(k, h + nudge) - ratios) / nudge
    determinant = by_k[0] * by_h[1] - by_k[1] * by_h[0]
    cofactors = [by_h[1] * miss[0] - by_h[0] * miss[1], by_k[0] * miss[1] - by_k[1] * miss[0]]
    return np.array(cofactors) / determinant


def _solve(targets: Array) -> Array:
    """Damped Newton's method for (k, h). Each cell stops by itself, so cells are independent."""
    l_skew, l_kurtosis = targets
    # Start between the logistic (h = -1) and the Pareto (h = 1), which have closed forms, but
    # clear of the fold near h = -1, beyond which a second solution lies.
    pareto_kurtosis = l_skew * (1 + 5 * l_skew) / (5 + l_skew)
    top = logistic_kurtosis(l_skew)
    share = np.clip((top - l_kurtosis) / (top - pareto_kurtosis), 0.6, 1.0)
    pareto_k = (1 - 3 * l_skew) / (1 + l_skew)
    shapes = np.array([-l_skew + share**2 * (pareto_k + l_skew), 2 * share - 1])
    ratios = _ratios(*shapes)
    error = np.hypot(*(ratios - targets))
    damping = np.ones_like(error)
    for _ in range(_MAX_EVALUATIONS):
        active = np.flatnonzero((error > _TOLERANCE) & (damping > _LEAST_DAMPING))
        if not active.size:
            break
        now, target = shapes[:, active], targets[:, active]
        step = _newton_step(now, ratios[:, active], ratios[:, active] - target)
        k, h = trial = now - damping[active] * step
        trial_ratios = _ratios(k, h)
        trial_error = np.hypot(*(trial_ratios - target))
        has_l_moments = (k > -1) & ((h >= 0) | (h * k > -1))
        better = has_l_moments & (h > _LOWEST_H) & (trial_error < error[active])
        moved = active[better]
        shapes[:, moved], ratios[:, moved] = trial[:, better], trial_ratios[:, better]
        error[moved] = trial_error[better]
        damping[active] = np.where(better, np.minimum(2 * damping[active], 1), damping[active] / 3)
    return np.where(error <= _TOLERANCE, shapes, np.nan)


class Kappa(Distribution):
    needs_kurtosis = True

    def fit(
        self, mean: Numbers, l_scale: Numbers, l_skew: Numbers, l_kurtosis: Numbers | None = None
    ) -> Parameters:
        parameters = super().fit(mean, l_scale, l_skew, l_kurtosis)
        logistic = parameters.shapes[1] == -1
        return parameters._replace(replaced=logistic & np.isfinite(parameters.location))

    def shapes(self, l_skew: Array, l_kurtosis: Array) -> tuple[Array, ...]:
        """k and h. On and above the logistic line the logistic, which is h = -1, stands in."""
        skew, kurtosis = np.broadcast_arrays(l_skew, l_kurtosis)
        logistic = (kurtosis >= logistic_kurtosis(skew)) & (kurtosis < 1)
        k, h = np.where(logistic, -skew, np.nan), np.where(logistic, -1.0, np.nan)
        least_of_any_distribution = (5 * skew**2 - 1) / 4
        inside = (kurtosis < logistic_kurtosis(skew)) & (kurtosis > least_of_any_distribution)
        k[inside], h[inside] = _solve(np.array([skew[inside], kurtosis[inside]]))
        return k, h

    def standard_moments(self, k: Array, h: Array = _EXTREME_VALUE) -> tuple[Array, Array]:
        """l1 = (1 - g1) / k and l2 = (g1 - g2) / k."""
        first = _log_g(1, k, h)
        log_g1 = log_gamma_slope(1.0, k) + first
        mean = bend(-log_g1, k)
        l_scale = np.exp(k * log_g1) * bend(first - _log_g(2, k, h), k)
        usable = np.abs(mean) < _MAX_LOCATION_IN_L_SCALES * l_scale
        return mean, np.where(usable, l_scale, np.nan)

    def ratios(self, k: Array, h: Array = _EXTREME_VALUE) -> tuple[Array, Array]:
        l_skew, l_kurtosis = _ratios(k, h)
        return l_skew, l_kurtosis

    def standard_cdf(self, value: Array, k: Array, h: Array = _EXTREME_VALUE) -> Array:
        return np.exp(-unbend(np.exp(-unbend(value, k)), h))

    def standard_quantile(self, probability: Array, k: Array, h: Array = _EXTREME_VALUE) -> Array:
        return bend(-np.log(bend(-np.log(probability), h)), k)
