"""A smooth function read off evenly spaced nodes, almost to rounding."""

import numpy as np

from lmap.arrays import Array


class CubicTable:
    """Interpolates `values` at nodes that are `step` apart and lie symmetrically about 0.

    Each interval has the cubic c0 + c1 t + c2 t^2 + c3 t^3 through its four nearest nodes, where
    t runs from 0 to 1 over the interval.
    """

    def __init__(self, values: Array, step: float) -> None:
        before, at, after, beyond = values[:-3], values[1:-2], values[2:-1], values[3:]
        c2 = (before + after) / 2 - at
        c3 = (beyond - before) / 6 + (at - after) / 2
        c1 = after - at - c2 - c3
        self._cubics = np.array([at, c1, c2, c3])
        self._step = step
        self._interval_at_zero = values.size // 2 - 1

    def __call__(self, x: Array) -> Array:
        position = x / self._step
        node = np.floor(position)
        part = position - node
        index = node.astype(np.intp) + self._interval_at_zero
        c0, c1, c2, c3 = (row.take(index, mode="clip") for row in self._cubics)
        return c0 + part * (c1 + part * (c2 + part * c3))
