"""The shape that has a given L-skew, for families in which it has no closed form."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from lmap.statistics import Array

MAX_L_SKEW = 0.9999
_STEP = 1 / 512
_HALF = 2560  # Nodes reach atanh(L-skew) = 5, just past MAX_L_SKEW.


class ShapeSolver:
    """Inverts a monotonic `l_skew_of(shape)` to about 1e-12.

    The shape is smooth in atanh(L-skew). It is solved once by Newton's method at evenly spaced
    nodes and read off by cubic interpolation, so a cell's answer never depends on other cells.
    `rough_shapes` must span all L-skews, in order of rising L-skew.
    """

    def __init__(self, l_skew_of: Callable[[Array], Array], rough_shapes: Array) -> None:
        self._l_skew_of = l_skew_of
        self._rough_shapes = rough_shapes

    def __call__(self, l_skew: Array) -> Array:
        position = np.arctanh(l_skew) / _STEP
        node = np.floor(position)
        part = position - node
        index = node.astype(np.intp) + (_HALF - 1)
        c0, c1, c2, c3 = (row.take(index, mode="clip") for row in self._cubics)
        return c0 + part * (c1 + part * (c2 + part * c3))

    @cached_property
    def _cubics(self) -> Array:
        def stretched(shape: Array) -> Array:
            return np.arctanh(self._l_skew_of(shape))

        targets = np.arange(-_HALF, _HALF + 1) * _STEP
        shape = np.interp(targets, stretched(self._rough_shapes), self._rough_shapes)
        for _ in range(3):
            slope = np.gradient(shape, _STEP, edge_order=2)
            shape = shape - (stretched(shape) - targets) * slope
        before, at, after, beyond = shape[:-3], shape[1:-2], shape[2:-1], shape[3:]
        c2 = (before + after) / 2 - at
        c3 = (beyond - before) / 6 + (at - after) / 2
        return np.array([at, after - at - c2 - c3, c2, c3])
