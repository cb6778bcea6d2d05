"""The dry totals of several return periods, which the page shows for any place."""

from dataclasses import replace
from typing import NamedTuple

from lmap.atlas.contents import Contents
from lmap.atlas.preview import Preview, solve_cells
from lmap.mapping.plan import plan_kernels
from lmap.mapping.request import Output, choose_outputs
from lmap.model.model import window_models
from lmap.model.window import Window
from lmap.rasters.reading.raster import Raster

RETURN_PERIODS = (2, 5, 10, 20, 50, 100)
_MOST_CELL_WINDOWS = 300_000  # Each takes a dozen quantiles or more to solve.
_OTHER_SIDE = {None: None, "lower": "upper", "upper": "lower"}


class FrequencyCurve(NamedTuple):
    """Each return period with the name of its values in the preview."""

    points: list[tuple[float, str]]
    is_in_mm: bool


def with_curves(
    contents: Contents, preview: Preview, map_raster: Raster, *, clamp: bool
) -> tuple[Preview, dict[Window, FrequencyCurve]]:
    """The preview with the curves' values in it. A window without a mean has percents of normal."""
    while preview.cells_with_data * len(contents.windows) > _MOST_CELL_WINDOWS:
        preview = preview.thinned()
    in_mm = {
        window: all(each.has_mean for each in window_models(contents.model, window))
        for window in contents.windows
    }
    kernels = []
    for window, is_in_mm in in_mm.items():
        kind = "depth" if is_in_mm else "deficit"
        outputs = choose_outputs((), RETURN_PERIODS, kind, contents.interval)
        kernels += plan_kernels(
            contents.model,
            map_raster,
            window.name,
            outputs,
            clamp=clamp,
            exact=False,
            interval=contents.interval,
        )
    solved = solve_cells(contents, kernels, map_raster, preview.rows, preview.columns)
    values, curves = dict(preview.values), {}
    for kernel in kernels:
        window, is_in_mm = kernel.window, in_mm[kernel.window]
        for output, layer in zip(kernel.outputs, kernel.layers, strict=True):
            side = output.side if is_in_mm else _OTHER_SIDE[output.side]
            name = _name(window, output._replace(side=side), is_in_mm)
            values[name] = solved[layer.name] if is_in_mm else 100 - solved[layer.name]
        estimates = [each for each in kernel.outputs if not each.side]
        curves[window] = FrequencyCurve(
            [(each.value or 0, _name(window, each, is_in_mm)) for each in estimates], is_in_mm
        )
    return replace(preview, values=values), curves


def _name(window: Window, output: Output, is_in_mm: bool) -> str:
    """Depths share the names, and so the room, of the atlas's own layers."""
    return output.layer(window).name if is_in_mm else f"100 less {output.layer(window).name}"
