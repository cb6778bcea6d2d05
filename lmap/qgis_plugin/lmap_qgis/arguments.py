"""From the values of Processing parameters to the arguments of a command."""

from __future__ import annotations

import re
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingUtils,
    QgsProperty,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from .parameters import parameter_names
from .wording import say

_PATH_WIDGETS = ("files", "file", "raster", "polygons", "table")
# A dialog turns the path of an archive into GDAL's name for it. lmap opens archives itself.
_ARCHIVE_PREFIX = re.compile(r"^/vsi(zip|gzip|tar)/")


def is_unset(value: object) -> bool:
    """QGIS gives None, an empty text or list, or a null QVariant."""
    is_null = type(value).__name__ == "QVariant" and value.isNull()  # type: ignore[attr-defined]
    return value is None or is_null or (isinstance(value, (str, list)) and not value)


def names_files(value: object, option: dict) -> bool:
    """Whether lmap takes this text as it is: a path, a pattern, or a word such as `none`."""
    if not isinstance(value, str) or option["widget"] not in _PATH_WIDGETS:
        return False
    is_pattern = "*" in value and "|" not in value and "?" not in value
    return value in option["names"] or is_pattern or _exists(value)


def _exists(text: str) -> bool:
    try:
        return Path(text).exists()
    except (OSError, ValueError):
        return False


class ArgumentBuilder:
    """Reads layers, so it belongs in the main thread. `files` gains each path that is handed on."""

    def __init__(
        self, algorithm: QgsProcessingAlgorithm, parameters: dict, context: QgsProcessingContext
    ) -> None:
        self._algorithm, self._parameters, self._context = algorithm, parameters, context
        self._variables: list[str] = []
        self.files: list[str] = []

    def build(self, options: list[dict]) -> list[str]:
        positional, flags = [], []
        for option in options:
            if option["is_positional"]:
                positional += self._values(option)
            elif option["widget"] != "folder":
                flags += self._flag(option)
        if self._variables and is_unset(self._parameters.get("VARIABLE")):
            flags.append("--variable=" + self._variables[0])
        return positional + flags

    def _flag(self, option: dict) -> list[str]:
        name, flag = option["name"].upper(), option["flag"]
        if option["widget"] == "switch":
            is_on = self._algorithm.parameterAsBoolean(self._parameters, name, self._context)
            return [] if is_on == option["is_on"] else [flag]
        values = self._values(option)
        if len(values) == 1:  # Joined to its flag, a value may start with a dash.
            return [f"{flag}={values[0]}"]
        return [flag, *values] if values else []

    def _values(self, option: dict) -> list[str]:
        name, widget = option["name"].upper(), option["widget"]
        if widget in _PATH_WIDGETS:
            values = [value for each in parameter_names(option) for value in self._listed(each)]
            paths = [self._path(value, option) for value in values]
            self.files += paths
            return paths
        if not self._listed(name):
            return []
        if widget in ("extent", "point", "crs"):
            return self._place(name, widget)
        texts = [
            f"{each:.15g}" if isinstance(each, float) else str(each) for each in self._listed(name)
        ]
        if widget == "choice" and texts[0].isdigit():  # Older models give the position.
            return [option["choices"][int(texts[0])]]
        if not option["is_list"]:
            return texts
        return [
            word.replace('"', "") for text in texts for word in re.findall(r'(?:"[^"]*"|\S)+', text)
        ]

    def _listed(self, name: str) -> list:
        value = self._parameters.get(name)
        if isinstance(value, QgsProperty):
            value = value.value(self._context.expressionContext())[0]
        values = value if isinstance(value, (list, tuple)) else [value]
        return [each for each in values if not is_unset(each)]

    def _place(self, name: str, widget: str) -> list[str]:
        algorithm, asked = self._algorithm, (self._parameters, name, self._context)
        degrees = QgsCoordinateReferenceSystem("EPSG:4326")
        if widget == "crs":
            crs = algorithm.parameterAsCrs(*asked)
            return (
                [crs.authid() if crs.authid().startswith("EPSG") else crs.toWkt()]
                if crs.isValid()
                else []
            )
        if widget == "point":
            point = algorithm.parameterAsPoint(*asked, degrees)
            numbers = [point.x(), point.y()]
        else:
            box = algorithm.parameterAsExtent(*asked, degrees)
            numbers = [box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()]
        return [f"{number:.8f}" for number in numbers]

    def _path(self, value: object, option: dict) -> str:
        if isinstance(value, Path):
            value = str(value)
        if isinstance(value, str) and _exists(_ARCHIVE_PREFIX.sub("", value)):
            value = _ARCHIVE_PREFIX.sub("", value)
        if names_files(value, option):
            is_word = value in option["names"] and not _exists(str(value))
            return str(value) if is_word else str(Path(str(value)).absolute())
        layer = (
            value
            if isinstance(value, QgsMapLayer)
            else QgsProcessingUtils.mapLayerFromString(str(value), self._context)
        )
        if layer is None:
            raise QgsProcessingException(say("{value} is neither a file nor a layer.", value=value))
        return (
            self._file_of_vector(layer)
            if isinstance(layer, QgsVectorLayer)
            else self._file_of_raster(layer)
        )

    def _file_of_raster(self, layer: QgsMapLayer) -> str:
        parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
        if layer.providerType() != "gdal" or not _exists(parts.get("path") or "?"):
            raise QgsProcessingException(
                say(
                    "The layer {name} is not a file on this computer. Export it as a GeoTIFF.",
                    name=layer.name(),
                )
            )
        if layer.source().upper().startswith("NETCDF:") and parts.get("layerName"):
            self._variables.append(parts["layerName"])
        return str(parts["path"])

    def _file_of_vector(self, layer: QgsVectorLayer) -> str:
        """Its own file if that holds just what QGIS shows, and otherwise a copy of the layer."""
        if layer.providerType() == "ogr" and not layer.isModified() and not layer.subsetString():
            path = (
                QgsProviderRegistry.instance().decodeUri("ogr", layer.source()).get("path") or "?"
            )
            is_alone = len(QgsProviderRegistry.instance().querySublayers(path)) == 1
            if _exists(path) and is_alone and not layer.vectorJoins():
                return str(path)
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName, options.fileEncoding = "GPKG" if layer.isSpatial() else "CSV", "UTF-8"
        stem = re.sub(r"\W+", "_", layer.name())[:40] or "layer"
        path = QgsProcessingUtils.generateTempFilename(f"{stem}.{options.driverName.lower()}")
        failure, message = QgsVectorFileWriter.writeAsVectorFormatV3(
            layer, path, self._context.transformContext(), options
        )[:2]
        if failure != QgsVectorFileWriter.WriterError.NoError:
            raise QgsProcessingException(
                say(
                    "The layer {name} could not be copied: {cause}",
                    name=layer.name(),
                    cause=message,
                )
            )
        return str(path)
