"""The exact layers of one window in one zone, for a flat array of cells."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from lmap.arrays import Array
from lmap.mapping.layers import KINDS
from lmap.mapping.request import QUALITY_OUTPUT, Output
from lmap.mapping.solution import Solution
from lmap.model.regimes import Regime
from lmap.model.residuals import Local, some_of

# Cells whose temporary arrays stay in the processor's cache. With fewer, threads would more often
# wait for Python's global lock.
BLOCK = 2**17


def solve_layers(solution: Solution, outputs: Sequence[Output]) -> list[Array]:
    """The values of each output. The quality layer speaks for all of them, wherever it stands."""
    with np.errstate(all="ignore"):
        return [
            _quality(solution, outputs) if output == QUALITY_OUTPUT else output.compute(solution)
            for output in outputs
        ]


def _quality(solution: Solution, outputs: Sequence[Output]) -> Array:
    chances, drought_years = [], set()
    for output in outputs:
        if output.value is None:
            continue
        kind = KINDS[output.kind]
        if kind.chance:
            chances.append(kind.chance(solution, output.value, output.side))
        if kind.per == "years":
            drought_years.add(output.value)
    return solution.quality(chances, drought_years)


def in_blocks(
    outputs: Sequence[Output], cells: int, solve: Callable[[slice], Sequence[Array]]
) -> list[Array]:
    """Gathers the results of `solve`, a block at a time, in the types that layers have."""
    results = [np.empty(cells, "u1" if is_discrete(output) else "f4") for output in outputs]
    for first in range(0, cells, BLOCK):
        block = slice(first, first + BLOCK)
        with np.errstate(over="ignore"):
            for result, values in zip(results, solve(block), strict=True):
                result[block] = values
    return results


def is_discrete(output: Output) -> bool:
    """Whether a layer holds classes or flags, which are stored as bytes."""
    return KINDS[output.kind].palette.categories


@dataclass(frozen=True)
class ExactSolver:
    """Computes `outputs` by fitting the distribution of every cell. Cells must have a MAP."""

    model: Regime
    outputs: Sequence[Output]
    clamp: bool = False
    interval: float | None = None
    quick: bool = False

    def precise(self, map_mm: Array, local: Local | None = None) -> list[Array]:
        """The layers in float64, before they are rounded to the types in which they are stored."""
        climate = self.model.predict(
            map_mm.astype(float), local, clamp=self.clamp, with_spread=self.interval is not None
        )
        return solve_layers(Solution(climate, self.interval, self.quick), self.outputs)

    def __call__(self, map_mm: Array, local: Local | None = None) -> list[Array]:
        def solve(block: slice) -> list[Array]:
            return self.precise(map_mm[block], some_of(local, block))

        return in_blocks(self.outputs, map_mm.size, solve)
