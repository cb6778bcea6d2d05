"""A costly function of two numbers, read off a table that knows where it cannot be trusted."""

import threading
from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from lmap.arrays import Array, Numbers

_ROWS_IN_A_BAND = 4
# A parabola misses a smooth function by 0.064 third differences, and a kink by some more.
_MISS_A_THIRD_DIFFERENCE = 0.15
# The powers of x and y in a cell's polynomial. Each term costs a look-up for every value.
_TERMS = ((0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (2, 0))
_TERMS_AT_NODES = np.array(
    [[x**i * y**j for i, j in _TERMS] for y in (0, 0.5, 1) for x in (0, 0.5, 1)]
)


class QuadraticTable:
    """Interpolates `function(x, y)` for x and y between -1 and 1, in single precision.

    Each cell has the quadratic that best fits the nine values at its corners, sides and middle. It
    gives NaN if its misses there and third differences show that it may err by more than
    `tolerance(values)`, and so do the outermost cells. Bands of y are computed when first needed,
    each always in the same way.
    """

    def __init__(
        self,
        function: Callable[[Array, Array], Array],
        tolerance: Callable[[Array], Array],
        *,
        columns: int,
        rows: int,
    ) -> None:
        self._function = function
        self._tolerance = tolerance
        self._columns, self._rows = columns, rows
        self._coefficients = np.zeros((len(_TERMS), rows, columns), "f4")
        self._filled = np.zeros(rows // _ROWS_IN_A_BAND, bool)
        self._lock = threading.Lock()

    def __call__(self, x: Array, y: Array) -> Array:
        """The values for flat arrays of one size."""
        column, across = _cell_and_part(x, self._columns)
        row, up = _cell_and_part(y, self._rows)
        self._fill_rows(np.fmin.reduce(row, initial=np.inf), np.fmax.reduce(row, initial=-np.inf))
        row *= self._columns
        row += column
        row += self._rows // 2 * self._columns + self._columns // 2
        with np.errstate(invalid="ignore"):
            cell = row.astype(np.intp)
        terms = [each.take(cell, mode="clip") for each in self._coefficients]
        return _horner([_horner(terms[:3], up), _horner(terms[3:5], up), terms[5]], across)

    def _fill_rows(self, lowest: float, highest: float) -> None:
        """Rows count from the middle of the table."""
        if lowest > highest:
            return
        first, last = (int(row + self._rows // 2) // _ROWS_IN_A_BAND for row in (lowest, highest))
        if self._filled[first : last + 1].all():
            return
        with self._lock:
            for band in range(first, last + 1):
                if not self._filled[band]:
                    self._fill_band(band * _ROWS_IN_A_BAND)
                    self._filled[band] = True

    @np.errstate(all="ignore")
    def _fill_band(self, first_row: int) -> None:
        # Nodes are half a cell apart, with one to spare on each side for the differences.
        x = np.arange(-1, 2 * self._columns + 2) / self._columns - 1
        y = (2 * first_row + np.arange(-1, 2 * _ROWS_IN_A_BAND + 2)) / self._rows - 1
        values = self._function(x, y[:, None])
        inner = values[1:-1, 1:-1]
        along_x = np.abs(np.diff(values[1:-1], 3, axis=1))
        along_y = np.abs(np.diff(values[:, 1:-1], 3, axis=0))
        differences = _greatest(along_x, 3, 2) + _greatest(along_y, 2, 3)
        allowed = -_greatest(-self._tolerance(inner), 3, 3)
        nodes = sliding_window_view(inner, (3, 3))[::2, ::2].reshape(*allowed.shape, 9)
        coefficients = nodes @ np.linalg.pinv(_TERMS_AT_NODES).T
        misfit = np.abs(coefficients @ _TERMS_AT_NODES.T - nodes).max(axis=-1)
        trusted = misfit + _MISS_A_THIRD_DIFFERENCE * differences <= allowed
        trusted[:, [0, -1]] = False
        trusted[np.isin(first_row + np.arange(_ROWS_IN_A_BAND), [0, self._rows - 1])] = False
        band = slice(first_row, first_row + _ROWS_IN_A_BAND)
        self._coefficients[:, band] = np.where(trusted, np.moveaxis(coefficients, -1, 0), np.nan)


def _greatest(values: Array, height: int, width: int) -> Array:
    """For each cell, the greatest of the values in a window that starts at its first node."""
    windows = sliding_window_view(values, (height, width))[::2, ::2]
    return np.max([windows[..., row, column] for row, column in np.ndindex(height, width)], axis=0)


def _cell_and_part(coordinate: Array, cells: int) -> tuple[Array, Array]:
    """The cell, counted from the middle, and how far within it the coordinate lies."""
    position = coordinate.astype("f4")
    position *= cells // 2
    position.clip(-cells // 2, cells // 2 - 0.5, out=position)
    cell = np.floor(position)
    position -= cell
    return cell, position


def _horner(coefficients: list[Array], part: Numbers) -> Array:
    """c0 + c1 t + c2 t^2 and so on, in the memory of the last coefficient."""
    *lower, result = coefficients
    for coefficient in reversed(lower):
        result *= part
        result += coefficient
    return result
