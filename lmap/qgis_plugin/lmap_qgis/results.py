"""Loading what a command has written into the project, with its styles."""

from __future__ import annotations

import json
from pathlib import Path

from qgis.core import (
    QgsDataProvider,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
)

from .wording import say

_MOST_LOADED = 12
# With more layers than that, these come first.
_LEADING = (
    "_class",
    "return_period",
    "outlook_probability",
    "depth",
    "probability",
    "deficit",
    "quality",
)
_POINT_HEADER = "point,lon,lat,window"
# QGIS does not keep a post-processor alive.
_stylers: list[Styler] = []


class Styler(QgsProcessingLayerPostProcessorInterface):
    """Processing loads a layer without the style that lies beside it."""

    def postProcessLayer(
        self, layer: QgsMapLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        _apply_style(layer)


def recorded_rasters(folder: Path) -> list[Path]:
    """Those of the last run in a folder, if there was one."""
    try:
        names = json.loads((folder / "run.json").read_text(encoding="utf-8"))["files"]
        return [folder / name for name in names if name.endswith((".tif", ".rst"))]
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return []  # lmap judges a damaged record, and says what is wrong with it.


def load_rasters(
    rasters: list[Path], context: QgsProcessingContext, feedback: QgsProcessingFeedback
) -> None:
    def rank(path: Path) -> tuple[bool, int]:
        kind = next((n for n, word in enumerate(_LEADING) if word in path.stem), len(_LEADING))
        return path.stem.endswith(("_lower", "_upper")), kind

    # QGIS stacks layers by name, so the mean rain would lie on top and hide the drought.
    of_drought = [path for path in rasters if path.stem != "map"]
    chosen = sorted(of_drought, key=rank)[:_MOST_LOADED]
    for path in chosen:
        load(path, path.stem, "LAYERS", context)
    if len(rasters) > len(chosen):
        feedback.pushInfo(
            say(
                "{loaded} of {count} layers are loaded. The others are in the folder.",
                loaded=len(chosen),
                count=len(rasters),
            )
        )


def load(path: Path, name: str, output: str, context: QgsProcessingContext) -> None:
    # Some versions of QGIS crash when they are asked to load a layer that the project has.
    if any(Path(layer.source()) == path for layer in _open_layers(context)):
        return
    details = QgsProcessingContext.LayerDetails(name, context.project(), output)
    details.forceName = True
    context.addLayerToLoadOnCompletion(str(path), details)
    _stylers.append(Styler())
    context.layerToLoadOnCompletionDetails(str(path)).setPostProcessor(_stylers[-1])


def renew(replaced: set[Path], context: QgsProcessingContext) -> None:
    """Open these files again in their layers, which would go on showing the earlier run."""
    for layer in _open_layers(context):
        if Path(layer.source()) in replaced:
            options = QgsDataProvider.ProviderOptions()
            layer.setDataSource(layer.source(), layer.name(), layer.providerType(), options)
            if layer.isValid():
                _apply_style(layer)


def _open_layers(context: QgsProcessingContext) -> list[QgsMapLayer]:
    return list(context.project().mapLayers().values()) if context.project() else []


def _apply_style(layer: QgsMapLayer) -> None:
    style = Path(layer.source()).with_suffix(".qml")
    if style.is_file():
        layer.loadNamedStyle(str(style))
    layer.triggerRepaint()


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
