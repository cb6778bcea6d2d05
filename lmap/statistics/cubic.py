"""A smooth function read off evenly spaced nodes, almost to rounding."""

import numpy as np

from lmap.arrays import Array


class CubicTable:
    """The nodes lie symmetrically about 0. Each interval has the cubic through its four nearest."""

    def __init__(self, values: Array, step: float) -> None:
        before, at, after, beyond = values[:-3], values[1:-2], values[2:-1], values[3:]
        c2 = (before + after) / 2 - at
        c3 = (beyond - before) / 6 + (at - after) / 2
        self._cubics = np.array([at, after - at - c2 - c3, c2, c3])
        self._step, self._zero = step, values.size // 2 - 1

    def __call__(self, x: Array) -> Array:
        position = x / self._step
        node = np.floor(position)
        part = position - node
        index = node.astype(np.intp) + self._zero
        c0, c1, c2, c3 = (row.take(index, mode="clip") for row in self._cubics)
        return c0 + part * (c1 + part * (c2 + part * c3))
