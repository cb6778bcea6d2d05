"""The shape that has a given L-skew, for families in which it has no closed form."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from lmap.arrays import Array
from lmap.statistics.cubic import CubicTable

MAX_L_SKEW = 0.9999
_NEWTON_ROUNDS = 3
_STEP = 1 / 512
_NODES_EACH_SIDE = 2560  # Nodes reach atanh(L-skew) = 5, just past MAX_L_SKEW.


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
        return self._table(np.arctanh(l_skew))

    @cached_property
    def _table(self) -> CubicTable:
        def stretched(shape: Array) -> Array:
            return np.arctanh(self._l_skew_of(shape))

        targets = np.arange(-_NODES_EACH_SIDE, _NODES_EACH_SIDE + 1) * _STEP
        shape = np.interp(targets, stretched(self._rough_shapes), self._rough_shapes)
        for _ in range(_NEWTON_ROUNDS):
            slope = np.gradient(shape, _STEP, edge_order=2)
            shape = shape - (stretched(shape) - targets) * slope
        return CubicTable(shape, _STEP)
