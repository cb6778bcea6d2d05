"""The layers of one window, over all zones."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from lmap.arrays import Array
from lmap.mapping.places import CellPlaces, PatchPlaces, Places
from lmap.mapping.request import QUALITY_OUTPUT, Output
from lmap.mapping.solution import Quality
from lmap.mapping.solver import ExactSolver
from lmap.mapping.table import TableSolver, TrimmingSolver
from lmap.mapping.zoning import ZoneMap
from lmap.model.model import Model, window_models
from lmap.model.regimes import regimes_of
from lmap.model.residuals import Local
from lmap.model.window import Window
from lmap.rasters.geometry.grid import Grid, Patch
from lmap.rasters.reading.raster import Counts
from lmap.translations import Translator

Solver = Callable[[Array, Local], list[Array]]


def count_flags(quality: Array, prefix: str, counts: Counts) -> None:
    """Add to `counts` how many cells have each flag. `quality` holds cells with data only."""
    present = int(np.bitwise_or.reduce(quality, axis=None))
    for flag in Quality:
        if present & flag:
            counts[flag_key(prefix, flag)] += int(np.count_nonzero(quality & np.uint8(flag)))


def flag_key(prefix: str, flag: Quality) -> str:
    return f"{prefix}: {str(flag.name).lower()}"


class WindowKernel:
    """Turns a patch of MAP into the layers of one window, each cell by its own zone's model."""

    def __init__(
        self,
        model: Model,
        window: Window,
        outputs: Sequence[Output],
        *,
        grid: Grid,
        zones: ZoneMap,
        say: Translator,
        clamp: bool,
        exact: bool,
        interval: float | None,
    ) -> None:
        self.window = window
        self.outputs = outputs
        of_blend = any(each.distribution == "blend" for each in window_models(model, window))
        self.layers = [output.layer(window, say, of_blend=of_blend) for output in outputs]
        # Flags are counted whether or not they are written.
        solved = list(dict.fromkeys([*outputs, QUALITY_OUTPUT]))
        self._solved_layers = [output.layer(window) for output in solved]
        self._grid = grid
        self._zones = zones
        self._with_variance = interval is not None
        # Models and solvers are kept by the index of their zone.
        self._models = regimes_of(model, window)
        self._exact = {
            index: ExactSolver(own, solved, clamp=clamp, interval=interval)
            for index, own in self._models.items()
        }
        self._solvers: Mapping[int, Solver] = self._exact
        if not exact:
            self._solvers = {
                index: TrimmingSolver(solver) if solver.model.lattice_step else TableSolver(solver)
                for index, solver in self._exact.items()
            }

    def __call__(self, patch: Patch, inputs: Sequence[Array], counts: Counts) -> Iterator[Array]:
        (map_mm,) = inputs
        places = PatchPlaces(self._grid, patch)
        results = self._solve(
            self._solvers,
            map_mm.ravel(),
            zone=self._zones.of_patch(patch),
            beyond_reach=self._zones.beyond_reach_in_patch(patch),
            places=places,
            counts=counts,
        )
        return (values.reshape(map_mm.shape) for values in results)

    def at_cells(
        self, map_mm: Array, rows: Array, columns: Array, counts: Counts, *, exact: bool = True
    ) -> list[Array]:
        """The layers at single cells of the grid: by the exact solver, or else as in a patch."""
        places = CellPlaces(self._grid, rows, columns)
        results = self._solve(
            self._exact if exact else self._solvers,
            map_mm,
            zone=self._zones.of_cells(rows, columns),
            beyond_reach=self._zones.beyond_reach(places),
            places=places,
            counts=counts,
        )
        return list(results)

    def _solve(
        self,
        solvers: Mapping[int, Solver],
        map_mm: Array,
        *,
        zone: Array | int,
        beyond_reach: Array | bool,
        places: Places,
        counts: Counts,
    ) -> Iterator[Array]:
        """The layers of a flat array of cells. `zone` is the index of each one's zone, or of all.

        The last result of a solver is the quality layer.
        """

        def solve(index: int, cells: Array | slice) -> list[Array]:
            local = places.local(self._models[index], cells, self._with_variance)
            return solvers[index](map_mm[cells], local)

        has_data = ~np.isnan(map_mm)
        is_whole = isinstance(zone, int) and zone in solvers and has_data.all()
        if isinstance(zone, int) and is_whole:
            solved = [(has_data, solve(zone, slice(None)))]
        else:
            in_zones = {index: _of_zone(has_data, zone, index) for index in solvers}
            solved = [(cells, solve(own, cells)) for own, cells in in_zones.items() if cells.any()]

        def gathered(position: int) -> Array:
            if is_whole:
                return solved[0][1][position]
            values = self._solved_layers[position].blank(map_mm.shape)
            if position == quality_position:
                values[has_data] = Quality.NO_DISTRIBUTION
            for cells, results in solved:
                values[cells] = results[position]
            return values

        quality_position = len(self._solved_layers) - 1
        quality = gathered(quality_position)
        if np.any(beyond_reach):
            quality |= np.uint8(Quality.BEYOND_REACH) * beyond_reach
        count_flags(quality if has_data.all() else quality[has_data], self.window.name, counts)
        # One layer at a time stays in the processor's cache until it is compressed.
        return (
            quality if position == quality_position else gathered(position)
            for position in range(len(self.outputs))
        )


def _of_zone(has_data: Array, zone: Array | int, index: int) -> Array:
    return has_data if isinstance(zone, int) and zone == index else has_data & (zone == index)
