"""The layers of one window, over all zones."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from lmap.mapping.request import QUALITY_OUTPUT, Output
from lmap.mapping.solution import Quality
from lmap.mapping.solver import ExactSolver
from lmap.mapping.table import TableSolver
from lmap.mapping.zoning import ZoneMap
from lmap.model.model import Model
from lmap.model.window import Window
from lmap.rasters.grid import Patch
from lmap.rasters.raster import Counts
from lmap.statistics import Array
from lmap.translations import Translator

Solver = Callable[[Array, Any], list[Array]]


def count_flags(quality: Array, prefix: str, counts: Counts) -> None:
    """`quality` is of cells with data."""
    present = int(np.bitwise_or.reduce(quality, axis=None))
    for flag in Quality:
        if present & flag:
            counts[flag_key(prefix, flag)] += int(np.count_nonzero(quality & np.uint8(flag)))


def flag_key(prefix: str, flag: Quality) -> str:
    return f"{prefix}: {str(flag.name).lower()}"


class WindowKernel:
    def __init__(
        self,
        model: Model,
        window: Window,
        outputs: Sequence[Output],
        zones: ZoneMap,
        say: Translator,
        *,
        clamp: bool,
        exact: bool,
    ) -> None:
        self.window = window
        self.outputs = outputs
        self.layers = [output.layer(window, say) for output in outputs]
        # Flags are counted whether or not they are written.
        solved = list(dict.fromkeys([*outputs, QUALITY_OUTPUT]))
        self._solved_layers = [output.layer(window) for output in solved]
        self._zones = zones
        self._solvers: dict[int, Solver] = {}
        for index, zone in enumerate(model.zones):
            if window in zone.windows:
                solver = ExactSolver(zone.windows[window], solved, clamp)
                self._solvers[index] = solver if exact else TableSolver(solver)

    def __call__(self, patch: Patch, inputs: Sequence[Array], counts: Counts) -> Iterator[Array]:
        (map_mm,) = inputs
        results = self._solve(map_mm.ravel(), self._zones.of_patch(patch), None, counts)
        return (values.reshape(map_mm.shape) for values in results)

    def at_cells(self, map_mm: Array, rows: Array, columns: Array, counts: Counts) -> list[Array]:
        return self._solve(map_mm, self._zones.of_cells(rows, columns), None, counts)

    def _solve(self, map_mm: Array, zone: Array | int, places: Any, counts: Counts) -> list[Array]:
        """For a flat array of cells, each with the index of its zone."""
        has_data = ~np.isnan(map_mm)
        if isinstance(zone, int) and zone in self._solvers and has_data.all():
            results = self._solvers[zone](map_mm, places)
            count_flags(results[-1], self.window.name, counts)
            return results[: len(self.outputs)]
        results = [layer.blank(map_mm.shape) for layer in self._solved_layers]
        results[-1][has_data] = Quality.NO_DISTRIBUTION
        for index, solver in self._solvers.items():
            cells = has_data & (zone == index)
            if cells.any():
                solved = solver(map_mm[cells], places and places[cells])
                for result, values in zip(results, solved, strict=True):
                    result[cells] = values
        count_flags(results[-1][has_data], self.window.name, counts)
        return results[: len(self.outputs)]
