"""The fast path for a model in which every layer is a function of MAP alone.

The exact solver is run at 1,024 nodes in each doubling of MAP, so that the leading bits of a
float32 MAP are the row of the table. Cells are interpolated linearly. A row that fails its check,
as at a kink, a cap or the edge of validity, sends its cells to the exact solver.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lmap.arrays import Array
from lmap.mapping.request import Output
from lmap.mapping.solver import ExactSolver, in_blocks, is_discrete
from lmap.model.residuals import Local

# Of the 23 bits of a float32's mantissa, the first 10 choose the row and these lie within it.
_BITS_WITHIN_ROW = 13
_MAP_RANGE_MM = (2.0**-4, 2.0**15)
_FIRST_ROW, _LAST_ROW = np.array(_MAP_RANGE_MM, "f4").view("i4") >> _BITS_WITHIN_ROW
# A kink errs at most twice as much as the middle shows, and trimming adds 1.5e-5: under 1e-4.
_RELATIVE_MISS = 2.5e-5
_PROBABILITY_MISS = 2e-8
# Where a value changes faster than this within a row, rounding MAP to float32 would matter.
_STEEPEST = 0.05


def trim(values: Array, output: Output) -> Array:
    """Rounds float32 values, in place, to 15 bits of mantissa: the rest compress badly."""
    # Deficits keep their bits, or one could be rounded across the limit of its class.
    if not is_discrete(output) and output.kind != "deficit":
        bits = values.view("u4")
        bits += np.uint32(0x80)  # Half of the last bit that is kept, to round to the nearest.
        bits &= np.uint32(0xFFFFFF00)
    return values


class TrimmingSolver:
    """Solves every cell, by the quick distributions. No table over MAP serves a kriged model."""

    def __init__(self, exact: ExactSolver) -> None:
        self._solver = replace(exact, quick=True)

    def __call__(self, map_mm: Array, local: Local | None = None) -> list[Array]:
        return list(map(trim, self._solver(map_mm, local), self._solver.outputs))


class _Rows(NamedTuple):
    """The table: each output's value at the start of a row and its rise over the row.

    The cells of an `unsafe` row go to the exact solver.
    """

    starts: list[Array]
    rises: list[Array]
    unsafe: Array


class TableSolver:
    """Interpolates in a table of the exact solver's results, which it makes on first use."""

    def __init__(self, exact: ExactSolver) -> None:
        self._exact = exact

    def __call__(self, map_mm: Array, local: Local | None = None) -> list[Array]:
        bits = map_mm.astype("f4", copy=False).view("i4")
        unsafe = np.empty(map_mm.size, bool)
        outputs = self._exact.outputs

        def interpolate(block: slice) -> list[Array]:
            row = (bits[block] >> _BITS_WITHIN_ROW).astype(np.intp) - _FIRST_ROW
            part = (bits[block] & (2**_BITS_WITHIN_ROW - 1)).astype("f4") * np.float32(
                2.0**-_BITS_WITHIN_ROW
            )
            unsafe[block] = self._rows.unsafe.take(row, mode="clip")
            results = [starts.take(row, mode="clip") for starts in self._rows.starts]
            for output, values, rises in zip(outputs, results, self._rows.rises, strict=True):
                if not is_discrete(output):
                    values += rises.take(row, mode="clip") * part
                    trim(values, output)
            return results

        results = in_blocks(outputs, map_mm.size, interpolate)
        if unsafe.any():
            cells = np.flatnonzero(unsafe)
            for result, values in zip(results, self._exact(map_mm[cells]), strict=True):
                result[cells] = values
        return results

    @cached_property
    def _rows(self) -> _Rows:
        # The bits of the MAP at the start, the middle and the end of every row.
        halves = np.arange(2 * _FIRST_ROW, 2 * _LAST_ROW + 1, dtype="i4") << (_BITS_WITHIN_ROW - 1)
        map_mm = halves.view("f4")
        rows = _Rows(starts=[], rises=[], unsafe=np.zeros(_LAST_ROW - _FIRST_ROW, bool))
        unsafe = rows.unsafe
        for output, values in zip(self._exact.outputs, self._exact.precise(map_mm), strict=True):
            start, middle, end = values[:-1:2], values[1::2], values[2::2]
            if is_discrete(output):
                unsafe |= (start != middle) | (middle != end)
                rows.starts.append(start.astype("u1"))
                rows.rises.append(np.empty(0))
                continue
            with np.errstate(all="ignore"):
                is_probability = output.kind == "probability"
                unsafe |= ~_is_straight(start, middle, end, is_probability=is_probability)
                rows.starts.append(start.astype("f4"))
                rows.rises.append((end - start).astype("f4"))
        for limit in self._exact.model.map_range or ():
            unsafe |= (map_mm[:-1:2] <= limit) & (limit <= map_mm[2::2])
        # The neighbours of an unsafe row are unsafe too.
        unsafe[:] = np.convolve(unsafe, [1, 1, 1], "same") > 0
        unsafe[[0, -1]] = True  # They also catch every MAP beyond the table.
        return rows


def _is_straight(start: Array, middle: Array, end: Array, *, is_probability: bool) -> Array:
    """Where a line from start to end is close enough, or the whole row has no value."""
    smallest = np.minimum(np.abs(start), np.abs(end))
    slack = _PROBABILITY_MISS if is_probability else 0.0
    straight = np.abs((start + end) / 2 - middle) <= np.maximum(_RELATIVE_MISS * smallest, slack)
    gentle = np.abs(end - start) <= np.maximum(_STEEPEST * smallest, slack)
    return (straight & gentle) | (np.isnan(start) & np.isnan(middle) & np.isnan(end))
