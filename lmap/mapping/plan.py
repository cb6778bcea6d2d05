"""From a model, a raster and the user's options to kernels, and from their counts to warnings."""

from collections.abc import Iterable, Mapping, Sequence

from lmap.errors import LmapError, Message, name_some, warn
from lmap.mapping.kernel import WindowKernel, flag_key
from lmap.mapping.request import Output, possible_outputs
from lmap.mapping.solution import Quality
from lmap.mapping.zoning import ZoneMap
from lmap.model.model import Model, select_windows, window_models
from lmap.model.regimes import depends_on_place
from lmap.model.window import Window
from lmap.rasters.reading.placing import require_crs
from lmap.rasters.reading.raster import Counts, Raster
from lmap.translations import ENGLISH, Translator, translatable

_MOST_WINDOWS_NAMED = 14
_LACKING = {
    "depth": translatable(
        "No depth layer for {windows}: the model gives no 'mean' there, and MAP is the mean only "
        "of whole years."
    ),
    "shape2": translatable("No shape2 layer for {windows}: only the kappa has a second shape."),
}
_FLAG_WARNINGS = {
    Quality.BEYOND_REACH: translatable(
        "{count} of {cells} cells lie beyond the reach of the model's gauges, which say nothing of "
        "them (quality bit 32; {windows}). Leave them out with --mask or --bounds, or add gauges."
    ),
    Quality.OUTSIDE_MAP_RANGE: translatable(
        "{count} of {cells} cells have a MAP outside the range that the model was fitted to "
        "(quality bit 1; {windows}). Check --units and the area; --clamp holds MAP in the range."
    ),
    Quality.NO_DISTRIBUTION: translatable(
        "{count} of {cells} cells are nodata because they have no rain, lie in no zone of the "
        "model, or have ratios that no distribution has (quality bit 2; {windows})."
    ),
    Quality.KAPPA_REPLACED: translatable(
        "{count} of {cells} cells have an L-kurtosis too high for the kappa, and use the "
        "generalized logistic (quality bit 8; {windows})."
    ),
    Quality.FLOORED: translatable(
        "{count} of {cells} cells have a drought depth below zero, which is set to 0 "
        "(quality bit 16; {windows})."
    ),
}


def plan_kernels(
    model: Model,
    raster: Raster,
    window: str | Iterable[str] | None,
    outputs: Sequence[Output],
    *,
    clamp: bool,
    exact: bool,
    interval: float | None,
    say: Translator = ENGLISH,
) -> list[WindowKernel]:
    """A kernel for each chosen window in which the model can give any of the outputs."""
    zones = ZoneMap(model, raster)
    chosen = {
        each: possible_outputs(outputs, window_models(model, each))
        for each in select_windows(model, window)
    }
    used = [each for window in chosen for each in window_models(model, window)]
    if interval is not None and not all(each.has_bounds for each in used):
        raise LmapError(
            "--interval: the model '{model}' says nothing of its uncertainty, which only "
            "gauge records can give. Fit a model with lmap fit, or leave out --interval.",
            model=model.name,
        )
    if any(depends_on_place(model, each) for each in chosen):
        require_crs(raster, Message("a kriged model"))
    _report_lacking(outputs, chosen)
    return [
        WindowKernel(
            model,
            each,
            possible,
            grid=raster.grid,
            zones=zones,
            say=say,
            clamp=clamp,
            exact=exact,
            interval=interval,
        )
        for each, possible in chosen.items()
        if possible
    ]


def _report_lacking(asked: Sequence[Output], possible: Mapping[Window, Sequence[Output]]) -> None:
    """Warn of layers that some windows cannot have, or refuse if no layer at all is left."""
    for kind, template in _LACKING.items():
        of_kind = {output for output in asked if output.kind == kind}
        without = [window.name for window, own in possible.items() if of_kind - set(own)]
        if not without:
            continue
        if not any(possible.values()):
            reason = Message(template, windows=name_some(without))
            raise LmapError("{reason} Ask for others.", reason=reason)
        warn(template, windows=name_some(without, _MOST_WINDOWS_NAMED))


def warn_of_flags(counts: Counts, prefixes: Sequence[str]) -> None:
    """Warn once of each quality flag, naming the windows (`prefixes`) that have it most often."""
    for flag, template in _FLAG_WARNINGS.items():
        flagged = {name: counts[flag_key(name, flag)] for name in prefixes}
        most = max(flagged.values(), default=0)
        if most:
            windows = name_some(name for name, count in flagged.items() if count == most)
            warn(template, count=most, cells=counts["cells with data"], windows=windows)
