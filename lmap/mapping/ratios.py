"""Drought maps from grids of L-moment ratios, in place of a model's predictors."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from lmap.arrays import Array
from lmap.errors import LmapError, require_choice, warn
from lmap.files import FilePath
from lmap.mapping.kernel import count_flags
from lmap.mapping.request import DEFAULT_PERCENT, QUALITY_OUTPUT, Levels, Output, choose_outputs
from lmap.mapping.solution import Solution
from lmap.mapping.solver import in_blocks, solve_layers
from lmap.model.model import Climate
from lmap.model.window import Window
from lmap.rasters.geometry.grid import Patch
from lmap.rasters.reading.opening import open_raster
from lmap.rasters.reading.quantities import RAIN_TOTAL, RATIO
from lmap.rasters.reading.raster import Counts
from lmap.rasters.running.job import Job
from lmap.rasters.writing.layer import Layer
from lmap.statistics.distributions import DISTRIBUTIONS
from lmap.translations import ENGLISH, Translator

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True)
class RatioKernel:
    """`fields` gives, for each field of `Climate`, the position of its grid among the inputs."""

    distribution: str
    fields: dict[str, int]
    outputs: Sequence[Output]
    window: Window | None = None
    say: Translator = ENGLISH

    @property
    def layers(self) -> list[Layer]:
        return [output.layer(self.window, self.say) for output in self.outputs]

    def __call__(self, patch: Patch, inputs: Sequence[Array], counts: Counts) -> Iterator[Array]:
        solved = list(dict.fromkeys([*self.outputs, QUALITY_OUTPUT]))
        grids = {name: inputs[index].ravel() for name, index in self.fields.items()}

        def solve(block: slice) -> list[Array]:
            fields = {name: grid[block].astype(float) for name, grid in grids.items()}
            return solve_layers(Solution(Climate(self.distribution, **fields)), solved)  # type: ignore[arg-type]

        results = in_blocks(solved, inputs[0].size, solve)
        has_data = ~np.isnan(inputs[0].ravel())
        count_flags(results[-1][has_data], self.window.name if self.window else "", counts)
        results[-1][~has_data] = 255
        return (values.reshape(inputs[0].shape) for values in results[: len(self.outputs)])


def map_from_ratios(
    l_cv: FilePath | xr.DataArray,
    l_skew: FilePath | xr.DataArray,
    distribution: str,
    *,
    l_kurtosis: FilePath | xr.DataArray | None = None,
    zero_probability: FilePath | xr.DataArray | None = None,
    mean: FilePath | xr.DataArray | None = None,
    percent: Levels = DEFAULT_PERCENT,
    return_period: Levels = (),
    layers: str | Sequence[str] | None = None,
    chunks: int | None = None,
) -> xr.Dataset:
    """As `map_drought`, from grids of the ratios themselves. Variables have no window's name.

    The kappa needs `l_kurtosis`, and depths need `mean`, in mm. All grids share their cells.
    """
    from lmap.rasters.running.lazy import lazy_dataset

    require_choice(distribution, DISTRIBUTIONS, "The distribution")
    is_kappa = DISTRIBUTIONS[distribution].needs_kurtosis
    if is_kappa and l_kurtosis is None:
        raise LmapError("The kappa has four parameters. Give l_kurtosis too.")
    given = {
        "l_cv": l_cv,
        "l_skew": l_skew,
        "l_kurtosis": l_kurtosis,
        "zero_probability": zero_probability,
        "mean": mean,
    }
    rasters = {
        name: open_raster(grid, RAIN_TOTAL if name == "mean" else RATIO)
        for name, grid in given.items()
        if grid is not None
    }
    for name, raster in rasters.items():
        if not raster.grid.same_cells(rasters["l_cv"].grid):
            raise LmapError(f"{name} is not on the grid of l_cv. Resample it to the same cells.")
    asked = choose_outputs(percent, return_period, layers)
    lacking = {"depth": mean is None, "shape2": not is_kappa}
    outputs = [output for output in asked if not lacking.get(output.kind)]
    if outputs != asked:
        warn("Depth layers need a mean, and shape2 needs the kappa; they are left out.")
    kernel = RatioKernel(distribution, {name: n for n, name in enumerate(rasters)}, outputs)
    return lazy_dataset(Job(list(rasters.values()), [kernel]), chunks)
