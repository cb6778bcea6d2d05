"""What all location-scale families share."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from lmap.arrays import Array, Numbers
from lmap.statistics.inverse import MAX_L_SKEW
from lmap.statistics.special import nan_unless


class Parameters(NamedTuple):
    """The parameters of a distribution in each cell.

    Location and scale are NaN where no member of the family has the ratios.
    """

    location: Array
    scale: Array
    shapes: tuple[Array, ...]
    replaced: Array | bool = False  # Where a simpler distribution stands in.


class Distribution(ABC):
    """A family, described by its standard member: the one with location 0 and scale 1."""

    needs_kurtosis = False

    @abstractmethod
    def shapes(self, l_skew: Array, l_kurtosis: Array) -> tuple[Array, ...]:
        """The shape parameters that give these ratios."""

    @abstractmethod
    def standard_moments(self, shape: Array, /) -> tuple[Array, Array]:
        """The first two L-moments."""

    @abstractmethod
    def ratios(self, shape: Array, /) -> tuple[Array, Array]:
        """L-skew and L-kurtosis."""

    @abstractmethod
    def standard_cdf(self, value: Array, shape: Array, /) -> Array: ...

    @abstractmethod
    def standard_quantile(self, probability: Array, shape: Array, /) -> Array: ...

    def quick(self) -> "Distribution":
        """A stand-in for large arrays, whose CDF may err by 5e-5 relative in either tail.

        Only its CDF and quantiles stand in: its parameters may be other ones.
        """
        return self

    @np.errstate(all="ignore")
    def fit(
        self, mean: Numbers, l_scale: Numbers, l_skew: Numbers, l_kurtosis: Numbers | None = None
    ) -> Parameters:
        """The parameters of the member that has these L-moments."""
        skew = nan_unless(np.abs(l_skew) < MAX_L_SKEW, l_skew)
        shapes = self.shapes(skew, np.asarray(np.nan if l_kurtosis is None else l_kurtosis))
        standard_mean, standard_l_scale = self.standard_moments(*shapes)
        scale = l_scale / standard_l_scale
        scale = nan_unless(scale > 0, scale)
        return Parameters(mean - scale * standard_mean, scale, shapes)

    @np.errstate(all="ignore")
    def cdf(self, value: Numbers, parameters: Parameters) -> Array:
        standard = np.asarray((value - parameters.location) / parameters.scale)
        return self.standard_cdf(standard, *parameters.shapes)

    @np.errstate(all="ignore")
    def quantile(self, probability: Numbers, parameters: Parameters) -> Array:
        standard = self.standard_quantile(np.asarray(probability, float), *parameters.shapes)
        return parameters.location + parameters.scale * standard

    @np.errstate(all="ignore")
    def l_moments(self, parameters: Parameters) -> tuple[Array, Array, Array, Array]:
        """Mean, L-scale, L-skew and L-kurtosis."""
        location, scale, shapes, _ = parameters
        standard_mean, standard_l_scale = self.standard_moments(*shapes)
        l_skew, l_kurtosis = self.ratios(*shapes)
        return location + scale * standard_mean, scale * standard_l_scale, l_skew, l_kurtosis
