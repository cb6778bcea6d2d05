"""Simple kriging with an exponential covariance, in time proportional to the number of gauges."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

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
Node = tuple[int, ...]
_LOWEST_NODE = (-18, -20)
_HIGHEST_NODE = (-3, 14)  # Longer ranges than a third of the network are trends.
_FIRST_NODE = (-7, 0)
_MOVES = np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1), (1, -1), (-1, 1)])
_LEAST_EXTENT_KM = 10.0


def _in_batches(targets: Array) -> list[Array]:
    return [targets[n : n + _TARGETS_AT_ONCE] for n in range(0, targets.size, _TARGETS_AT_ONCE)]


def compact_groups(points: Array, most: int) -> list[Array]:
    """Halve the points along their longest side until no group has more than `most`."""
    pending, groups = [np.arange(len(points))], []
    while pending:
        group = pending.pop()
        if group.size <= most:
            groups.append(group)
        else:
            side = np.ptp(points[group], axis=0).argmax()
            ordered = group[np.argsort(points[group, side], kind="stable")]
            half = math.ceil(group.size / 2)
            pending += [ordered[:half], ordered[half:]]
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
        return linalg.cholesky(covariance.T, lower=True, overwrite_a=True, check_finite=False)

    def _correlation(self, first: Array, second: Array) -> Array:
        exponents = cdist(first, second)
        exponents *= -1 / self.range_km
        return np.exp(exponents, out=exponents)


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
    return fit_krigings(points, [values], noise_shape, least_range_km, least_noise)[0]


def fit_krigings(
    points: Array,
    fields: Sequence[Array],
    noise_shape: Array,
    least_range_km: float = 0.0,
    least_noise: float = 0.0,
) -> list[Kriging]:
    """`fit_kriging` for each of several fields at the same gauges, which share most of the work."""
    noise_shape = noise_shape / np.median(noise_shape)
    values = np.column_stack(fields)
    blocks = compact_groups(points, _LIKELIHOOD_BLOCK)
    distances = [cdist(points[block], points[block]) for block in blocks]
    observed = [(values[block], noise_shape[block]) for block in blocks]
    extent = max(float(np.linalg.norm(np.ptp(points, axis=0))), _LEAST_EXTENT_KM)

    @lru_cache(maxsize=4)
    def correlations(range_km: float) -> list[Array]:
        return [np.exp(each / -range_km) for each in distances]

    @cache
    def misfits(range_km: float, noise: float) -> Array:
        return _misfits(correlations(range_km), observed, noise)

    def range_and_noise(node: Node) -> tuple[float, float]:
        range_km, noise = extent * 2 ** (node[0] / 2), 2 ** (node[1] / 2)
        return max(range_km, least_range_km), max(noise, least_noise)

    # The search starts clear of the least range, below which all nodes are alike.
    clear = math.ceil(2 * math.log2(max(least_range_km, 1e-9) / extent))
    first = min(max(_FIRST_NODE[0], clear), _HIGHEST_NODE[0]), _FIRST_NODE[1]

    def fitted(field: int) -> Kriging:
        best = _search(lambda node: misfits(*range_and_noise(node))[field], first)
        range_km, noise = range_and_noise(best)
        return Kriging(points, fields[field], noise=noise * noise_shape, range_km=range_km)

    return [fitted(field) for field in range(len(fields))]


def _search(misfit: Callable[[Node], float], best: Node) -> Node:
    """Go to the best neighbour until none is better, then do the same with shorter strides."""
    for stride in (4, 2, 1):
        while True:
            neighbours = (np.array(best) + stride * _MOVES).clip(_LOWEST_NODE, _HIGHEST_NODE)
            found = min(map(tuple, neighbours.tolist()), key=misfit)
            if found == best:
                break
            best = found
    return best


def _misfits(correlations: list[Array], observed: list[tuple[Array, Array]], noise: float) -> Array:
    """For each field, minus twice the log-likelihood at its best variance, less a constant.

    That is n ln(z' C^-1 z) + ln det C. Each block has its correlations, its values with a column
    for each field, and the shape of its noise.
    """
    whitened, diagonals = [], []
    for correlation, (values, shape) in zip(correlations, observed, strict=True):
        covariance = correlation.copy()
        covariance.reshape(-1)[:: shape.size + 1] += noise * shape
        # The matrix is symmetric, and its transpose has the order that LAPACK can overwrite.
        factor, _ = linalg.lapack.dpotrf(covariance.T, lower=True, clean=False, overwrite_a=True)
        whitened.append(linalg.lapack.dtrtrs(factor, values, lower=True)[0])
        diagonals.append(factor.diagonal())
    white = np.concatenate(whitened)
    squares = 1e-300 + (white * white).sum(axis=0)
    return len(white) * np.log(squares) + 2 * np.log(np.concatenate(diagonals)).sum()
