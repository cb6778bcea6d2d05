"""The blend: the mean of the CDFs of the GEV, GNO, PE3 and GLO that have the same L-moments.

Records cannot tell these families apart, yet their far dry tails differ by orders of magnitude.
Their mean is better calibrated there than any one of them, or than the one that fits best.
"""

import numpy as np

from lmap.arrays import Array, Numbers
from lmap.statistics.distributions.blend_tables import (
    FIXED_QUANTILE_MISS,
    QUANTILE_MISS,
    blend_quantiles_at,
    tabulated_blend_cdf,
    tabulated_blend_quantile,
)
from lmap.statistics.distributions.distribution import Distribution, Parameters
from lmap.statistics.distributions.gno import GeneralizedNormal
from lmap.statistics.distributions.mixture import MEMBERS, blended_cdf, blended_quantile
from lmap.statistics.inverse import MAX_L_SKEW

_GNO = GeneralizedNormal()
_RELATIVE_MISS = 6e-5  # Of a quick quantile.
# For fewer values than this, filling a table of first guesses would cost more than it saves.
_WORTH_A_TABLE = 20_000


class Blend(Distribution):
    """Its location, scale and first shape are those of its GNO; its second shape is L-skew."""

    def shapes(self, l_skew: Array, l_kurtosis: Array) -> tuple[Array, ...]:
        return (*_GNO.shapes(l_skew, l_kurtosis), l_skew)

    def standard_moments(self, shape: Array, /, *_: Array) -> tuple[Array, Array]:
        return _GNO.standard_moments(shape)

    def ratios(self, shape: Array, /, *l_skew: Array) -> tuple[Array, Array]:
        """The members' L-skew, and the mean of their L-kurtoses."""
        fits = [member.fit(0.0, 1.0, *l_skew) for member in MEMBERS]
        kurtoses = [member.l_moments(fit)[3] for member, fit in zip(MEMBERS, fits, strict=True)]
        return l_skew[0], np.mean(kurtoses, axis=0)

    def standard_cdf(self, value: Array, shape: Array, /, *l_skew: Array) -> Array:
        mean, l_scale = _GNO.standard_moments(shape)
        return blended_cdf((value - mean) / l_scale, *l_skew)

    def standard_quantile(self, probability: Array, shape: Array, /, *l_skew: Array) -> Array:
        mean, l_scale = _GNO.standard_moments(shape)
        dimensions, (chances, skews) = _flattened(probability, *l_skew)
        # A map has one probability, and its cells are solved alike whatever their number.
        tabulated = chances.size >= _WORTH_A_TABLE or probability.ndim < len(dimensions) == 1
        guess = _quick_scores(probability, skews, chances) if tabulated else np.nan
        return mean + l_scale * blended_quantile(chances, skews, guess).reshape(dimensions)

    def quick(self) -> Distribution:
        return _QuickBlend()


class _QuickBlend(Blend):
    """Reads tables, and solves only what they cannot give.

    It fits no member: its location is the mean, its scale the L-scale, and its shape the L-skew.
    """

    def fit(
        self, mean: Numbers, l_scale: Numbers, l_skew: Numbers, l_kurtosis: Numbers | None = None
    ) -> Parameters:
        scale, skew = np.broadcast_arrays(l_scale, l_skew)
        least_scale, most_skew = (
            scale.min(initial=1),
            max(skew.max(initial=0), -skew.min(initial=0)),
        )
        if not (least_scale > 0 and most_skew < MAX_L_SKEW):
            sound = (np.abs(skew) < MAX_L_SKEW) & (scale > 0)
            scale, skew = (np.where(sound, each, np.nan) for each in (scale, skew))
        return Parameters(location=mean + 0 * scale, scale=scale, shapes=(skew,))

    def standard_moments(self, shape: Array, /, *_: Array) -> tuple[Array, Array]:
        return np.zeros_like(shape), np.ones_like(shape)

    def ratios(self, shape: Array, /, *_: Array) -> tuple[Array, Array]:
        return super().ratios(shape, shape)

    def standard_cdf(self, value: Array, shape: Array, /, *_: Array) -> Array:
        dimensions, (scores, skews) = _flattened(value, shape)
        chances = tabulated_blend_cdf(scores, skews)
        left = np.flatnonzero(np.isnan(chances))
        left = left[~np.isnan(scores[left])]
        if left.size:
            chances[left] = blended_cdf(scores[left].astype(float), skews[left].astype(float))
        return chances.reshape(dimensions)

    @np.errstate(all="ignore")
    def quantile(self, probability: Numbers, parameters: Parameters) -> Array:
        dimensions, (chances, means, l_scales, skews) = _flattened(
            probability, parameters.location, parameters.scale, *parameters.shapes
        )
        scores = _quick_scores(probability, skews, chances)
        departures = l_scales * scores
        values = means + departures
        # A small miss counts for much in a small value, or in a small departure from the mean.
        # A negative value becomes zero, so only its sign must be sure.
        miss = l_scales * np.maximum(np.abs(scores), 1)
        miss *= QUANTILE_MISS if np.ndim(probability) else FIXED_QUANTILE_MISS
        close = np.minimum(values, np.abs(departures)) > miss / _RELATIVE_MISS
        left = np.flatnonzero(~(close | (values < -miss)))
        left = left[~np.isnan(skews[left]) & (chances[left] >= 0)]
        if left.size:
            solved = blended_quantile(chances[left], skews[left], scores[left])
            values[left] = means[left] + l_scales[left] * solved
        return values.reshape(dimensions)


def _quick_scores(probability: Numbers, skews: Array, chances: Array) -> Array:
    """Tabulated quantiles. `chances` is `probability`, spread out to the size of `skews`."""
    if np.ndim(probability):
        return tabulated_blend_quantile(chances, skews)
    return blend_quantiles_at(float(probability))(skews)


def _flattened(*arrays: Numbers) -> tuple[tuple[int, ...], list[Array]]:
    """The shape to which the arrays broadcast, and each one flat at that size."""
    spread = np.broadcast_arrays(*arrays)
    return spread[0].shape, [each.reshape(-1) for each in spread]
