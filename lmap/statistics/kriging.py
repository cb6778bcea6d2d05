"""Simple kriging with an exponential covariance, in time proportional to the number of gauges."""

import math
from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np
from scipy import linalg
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from lmap.arrays import Array

# These three numbers are part of the model format: they define a stored model's values.
_MOST_FOR_ONE_SYSTEM = 600
_GROUP = 48
_NEIGHBOURS = 256

_LIKELIHOOD_BLOCK = 80
_TARGETS_AT_ONCE = 512
_LEAST_NOISE = 1e-4  # Keeps the system solvable when two gauges share a place.

# The search for range and noise moves on a grid of powers of the square root of 2. A node is a
# pair of exponents: of the range over the network's extent, and of the noise.
_LOWEST_NODE = (-18, -20)
_HIGHEST_NODE = (-3, 14)  # Longer ranges than a third of the network are trends.
_FIRST_NODE = (-7, 0)
_MOVES = np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1), (1, -1), (-1, 1)])
_LEAST_EXTENT_KM = 10.0


def _in_batches(targets: Array) -> list[Array]:
    return np.array_split(targets, math.ceil(targets.size / _TARGETS_AT_ONCE))


def compact_groups(points: Array, most: int) -> list[Array]:
    """Halve the points along their longest side until no group has more than `most`."""
    pending, groups = [np.arange(len(points))], []
    while pending:
        group = pending.pop()
        if group.size <= most:
            groups.append(group)
        else:
            side = np.ptp(points[group], axis=0).argmax()
            pending += np.array_split(group[np.argsort(points[group, side], kind="stable")], 2)
    return groups


@dataclass(frozen=True, eq=False)
class Kriging:
    """A field with mean 0 and correlation exp(-distance / range), seen with noise at `points`.

    `noise` is each observation's error variance as a multiple of the field's variance. A large
    network is solved in groups: a place uses the neighbourhood of its nearest gauge's group.
    """

    points: Array
    values: Array
    noise: Array
    range_km: float

    def estimate(self, targets: Array, values: Array | None = None) -> Array:
        """The field at `targets`: c' C^-1 z, for correlations c, covariance C and observations z.

        `values` may replace the observations, with more columns for more sets of them.
        """
        observed = self.values if values is None else values
        result = np.empty((len(targets), *observed.shape[1:]))
        for group, chosen in self._assign(targets):
            near = self._neighbourhoods[group]
            weights = linalg.cho_solve(
                (self._factor(group), True), observed[near], check_finite=False
            )
            for some in _in_batches(chosen):
                result[some] = self._correlation(targets[some], self.points[near]) @ weights
        return result

    def unexplained(self, targets: Array) -> Array:
        """The kriging variance as a share of the field's, 1 - c' C^-1 c: 1 far from all gauges."""
        result = np.empty(len(targets))
        for group, chosen in self._assign(targets):
            near, factor = self.points[self._neighbourhoods[group]], self._factor(group)
            for some in _in_batches(chosen):
                correlation = self._correlation(targets[some], near).T
                white = linalg.solve_triangular(factor, correlation, lower=True, check_finite=False)
                result[some] = 1 - (white * white).sum(axis=0)
        return result.clip(0, 1)

    def left_out(self, values: Array) -> tuple[Array, Array]:
        """Each gauge's error when predicted from the others, and its unexplained share.

        With Q = C^-1, the error at gauge i is (Q z)_i / Q_ii, and its variance is 1 / Q_ii
        (Dubrule 1983), so that no system is solved again.
        """
        errors, unexplained = np.empty(values.shape), np.empty(len(values))
        for group, members in enumerate(self._groups):
            near = self._neighbourhoods[group]
            inverse = linalg.cho_solve((self._factor(group), True), np.eye(near.size))
            own = np.searchsorted(near, members)
            errors[members] = inverse[own] @ values[near] / inverse[own, own][:, None]
            unexplained[members] = 1 / inverse[own, own] - self.noise[members]
        return errors, unexplained.clip(0, 1)

    def generalized_least_squares(self, design: Array, values: Array) -> Array:
        """Coefficients of a trend whose residuals are this field. Groups count as independent."""
        both, whitened = np.column_stack([design, values]), []
        for block in compact_groups(self.points, _MOST_FOR_ONE_SYSTEM):
            whitened.append(linalg.solve_triangular(self._cholesky(block), both[block], lower=True))
        white = np.vstack(whitened)
        return np.linalg.lstsq(white[:, :-1], white[:, -1])[0]

    @cached_property
    def _groups(self) -> list[Array]:
        count = len(self.points)
        return compact_groups(self.points, count if count <= _MOST_FOR_ONE_SYSTEM else _GROUP)

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.points)

    @cached_property
    def _neighbourhoods(self) -> list[Array]:
        """For each group, the sorted indexes of its own gauges and of those nearest its centre."""
        if len(self._groups) == 1:
            return self._groups
        centres = [self.points[group].mean(axis=0) for group in self._groups]
        nearest = self._tree.query(centres, _NEIGHBOURS)[1]
        return [np.union1d(*pair) for pair in zip(self._groups, nearest, strict=True)]

    @cached_property
    def _group_of(self) -> Array:
        groups = np.empty(len(self.points), int)
        for number, members in enumerate(self._groups):
            groups[members] = number
        return groups

    @cached_property
    def _latest_factor(self) -> dict[int, Array]:
        return {}

    def _assign(self, targets: Array) -> list[tuple[int, Array]]:
        """Each group that is needed, with the indexes of the targets that use it."""
        groups = np.zeros(len(targets), int)
        if len(self._groups) > 1:
            groups = self._group_of[self._tree.query(targets)[1]]
        return [(int(group), np.flatnonzero(groups == group)) for group in np.unique(groups)]

    def _factor(self, group: int) -> Array:
        """The Cholesky factor of a group's neighbourhood. Only the latest is kept, for memory."""
        factor = self._latest_factor.get(group)
        if factor is None:
            factor = self._cholesky(self._neighbourhoods[group])
            self._latest_factor.clear()
            self._latest_factor[group] = factor
        return factor

    def _cholesky(self, gauges: Array) -> Array:
        covariance = self._correlation(self.points[gauges], self.points[gauges])
        covariance[np.diag_indices(gauges.size)] += np.maximum(self.noise[gauges], _LEAST_NOISE)
        return linalg.cholesky(covariance, lower=True, check_finite=False)

    def _correlation(self, first: Array, second: Array) -> Array:
        return np.exp(cdist(first, second) / -self.range_km)


def fit_kriging(
    points: Array,
    values: Array,
    noise_shape: Array,
    least_range_km: float = 0.0,
    least_noise: float = 0.0,
) -> Kriging:
    """Choose the range, and the level of noise proportional to `noise_shape`, by likelihood.

    Compact blocks of gauges are treated as independent, which keeps the time linear.
    `least_noise` is for a gauge with the median of `noise_shape`.
    """
    noise_shape = noise_shape / np.median(noise_shape)
    blocks = [
        (cdist(points[block], points[block]), values[block], np.diag(noise_shape[block]))
        for block in compact_groups(points, _LIKELIHOOD_BLOCK)
    ]
    extent = max(float(np.linalg.norm(np.ptp(points, axis=0))), _LEAST_EXTENT_KM)

    def range_and_noise(node: tuple[int, ...]) -> tuple[float, float]:
        return max(extent * 2 ** (node[0] / 2), least_range_km), max(
            2 ** (node[1] / 2), least_noise
        )

    misfit_at = cache(partial(_misfit, blocks))

    def misfit(node: tuple[int, ...]) -> float:
        return misfit_at(*range_and_noise(node))

    # A pattern search: go to the best neighbour until none is better, then take shorter strides.
    # It starts clear of the least range, below which all nodes are alike.
    clear = math.ceil(2 * math.log2(max(least_range_km, 1e-9) / extent))
    best: tuple[int, ...] = (min(max(_FIRST_NODE[0], clear), _HIGHEST_NODE[0]), _FIRST_NODE[1])
    for stride in (4, 2, 1):
        while True:
            neighbours = np.clip(np.array(best) + stride * _MOVES, _LOWEST_NODE, _HIGHEST_NODE)
            found = min((tuple(node) for node in neighbours.tolist()), key=misfit)
            if found == best:
                break
            best = found
    range_km, noise = range_and_noise(best)
    return Kriging(points, values, noise=noise * noise_shape, range_km=range_km)


def _misfit(blocks: list[tuple[Array, Array, Array]], range_km: float, noise: float) -> float:
    """Minus twice the log-likelihood at the field's best variance, less a constant.

    That is n ln(z' C^-1 z) + ln det C. A block holds distances, values and the shape of the noise.
    """
    squares, log_determinant, count = 1e-300, 0.0, 0
    for distances, values, shape in blocks:
        factor, _ = linalg.lapack.dpotrf(np.exp(distances / -range_km) + noise * shape, lower=True)
        white, _ = linalg.lapack.dtrtrs(factor, values, lower=True)
        squares += white @ white
        log_determinant += 2 * np.log(factor.diagonal()).sum()
        count += values.size
    return float(count * np.log(squares) + log_determinant)
