"""Loading what a command has written into the project, with its styles."""

from __future__ import annotations

import json
from pathlib import Path

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
)

from .wording import say

_MOST_LOADED = 12
# With more layers than that, these come first.
_LEADING = ("_class", "return_period", "outlook_probability", "depth", "probability")
_POINT_HEADER = "point,lon,lat,window"
# QGIS does not keep a post-processor alive.
_stylers: list[Styler] = []


class Styler(QgsProcessingLayerPostProcessorInterface):
    """Processing loads a layer without the style that lies beside it."""

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        layer.loadNamedStyle(str(Path(layer.source()).with_suffix(".qml")))
        layer.triggerRepaint()


def recorded_files(folder: Path) -> list[Path]:
    record = folder / "run.json"
    return [folder / name for name in json.loads(record.read_text(encoding="utf-8"))["files"]]


def load_rasters(
    rasters: list[Path], context: QgsProcessingContext, feedback: QgsProcessingFeedback
) -> None:
    def rank(path: Path) -> tuple[bool, int]:
        kind = next((n for n, word in enumerate(_LEADING) if word in path.stem), len(_LEADING))
        return path.stem.endswith(("_lower", "_upper")), kind

    for path in sorted(rasters, key=rank)[:_MOST_LOADED]:
        _stylers.append(Styler())
        load(path, "LAYERS", context).setPostProcessor(_stylers[-1])
    if len(rasters) > _MOST_LOADED:
        feedback.pushInfo(
            say(
                "{loaded} of {count} layers are loaded. The others are in the folder.",
                loaded=_MOST_LOADED,
                count=len(rasters),
            )
        )


def load(
    path: Path, output: str, context: QgsProcessingContext
) -> QgsProcessingContext.LayerDetails:
    details = QgsProcessingContext.LayerDetails(path.stem, context.project(), output)
    details.forceName = True
    context.addLayerToLoadOnCompletion(str(path), details)
    return context.layerToLoadOnCompletionDetails(str(path))


def require_free_for_points(path: Path, inputs: list[str]) -> None:
    """Only an earlier table of points may be replaced, and not while it is an input."""
    if not path.exists():
        return
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        is_earlier_table = file.read(len(_POINT_HEADER)) == _POINT_HEADER
    if not is_earlier_table or any(Path(each).exists() and path.samefile(each) for each in inputs):
        raise QgsProcessingException(
            say(
                "{path} is an input, or a file that lmap did not write. Choose another name.",
                path=path,
            )
        )
