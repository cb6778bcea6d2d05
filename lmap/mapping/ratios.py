"""Drought maps from grids of L-moment ratios, in place of a model's predictors."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from lmap.arrays import Array
from lmap.errors import LmapError, Message, require_choice, warn
from lmap.mapping.kernel import count_flags
from lmap.mapping.maps import requested_outputs
from lmap.mapping.request import QUALITY_OUTPUT, Output
from lmap.mapping.solution import Solution
from lmap.mapping.solver import in_blocks, solve_layers
from lmap.model.model import Climate
from lmap.model.window import Window
from lmap.options import Options
from lmap.rasters.geometry.grid import Patch
from lmap.rasters.reading.opening import open_raster
from lmap.rasters.reading.quantities import RAIN_TOTAL, RATIO
from lmap.rasters.reading.raster import Counts
from lmap.rasters.running.job import Job
from lmap.rasters.writing.layer import BYTE_NODATA, Layer
from lmap.statistics.distributions import DISTRIBUTIONS
from lmap.translations import ENGLISH, Translator

if TYPE_CHECKING:
    import xarray as xr

    from lmap.options.kinds import RasterLike


@dataclass(frozen=True)
class RatioKernel:
    """Solves grids of ratios.

    `fields` gives, for each field of `Climate`, the position of its grid among the inputs.
    """

    distribution: str
    fields: dict[str, int]
    outputs: Sequence[Output]
    window: Window | None = None
    say: Translator = ENGLISH

    @property
    def _is_blend(self) -> bool:
        return self.distribution == "blend"

    @property
    def layers(self) -> list[Layer]:
        return [
            output.layer(self.window, self.say, of_blend=self._is_blend) for output in self.outputs
        ]

    def __call__(self, patch: Patch, inputs: Sequence[Array], counts: Counts) -> Iterator[Array]:
        solved = list(dict.fromkeys([*self.outputs, QUALITY_OUTPUT]))
        grids = {name: inputs[index].ravel() for name, index in self.fields.items()}

        def solve(block: slice) -> list[Array]:
            fields = {name: grid[block].astype(float) for name, grid in grids.items()}
            climate = Climate(
                self.distribution,
                l_cv=fields["l_cv"],
                l_skew=fields["l_skew"],
                l_kurtosis=fields.get("l_kurtosis"),
                zero_probability=fields.get("zero_probability", 0.0),
                mean=fields.get("mean"),
            )
            return solve_layers(Solution(climate, quick=self._is_blend), solved)

        results = in_blocks(solved, inputs[0].size, solve)
        has_data = ~np.isnan(inputs[0].ravel())
        count_flags(results[-1][has_data], self.window.name if self.window else "", counts)
        results[-1][~has_data] = BYTE_NODATA
        return (values.reshape(inputs[0].shape) for values in results[: len(self.outputs)])


def lazy_maps_from_ratios(
    given: Mapping[str, RasterLike | None], distribution: str, options: Options
) -> xr.Dataset:
    """The Dataset of `lmap.map_from_ratios`. `given` is keyed by the fields of `Climate`."""
    from lmap.rasters.running.lazy import lazy_dataset

    require_choice(distribution, DISTRIBUTIONS, Message("The distribution"))
    is_kappa = DISTRIBUTIONS[distribution].needs_kurtosis
    if is_kappa and given["l_kurtosis"] is None:
        raise LmapError("The kappa has four parameters. Give l_kurtosis too.")
    rasters = {
        name: open_raster(grid, RAIN_TOTAL if name == "mean" else RATIO)
        for name, grid in given.items()
        if grid is not None
    }
    for name, raster in rasters.items():
        if not raster.grid.same_cells(rasters["l_cv"].grid):
            raise LmapError(
                "{name} is not on the grid of l_cv. Resample it to the same cells.", name=name
            )
    asked = requested_outputs(options)
    lacking = {"depth": given["mean"] is None, "shape2": not is_kappa}
    outputs = [output for output in asked if not lacking.get(output.kind)]
    if outputs != asked:
        warn("Depth layers need a mean, and shape2 needs the kappa; they are left out.")
    kernel = RatioKernel(distribution, {name: n for n, name in enumerate(rasters)}, outputs)
    return lazy_dataset(Job(list(rasters.values()), [kernel]), options.execution.chunks)
