"""The Processing parameters of a command's options. Each is named as its option, in capitals."""

from __future__ import annotations

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFile,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterPoint,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsProcessingParameterVectorLayer,
)

from .wording import say

# Records may also come from a folder, or from the project; one widget cannot offer all three.
FOLDER_SUFFIX, LAYERS_SUFFIX = "_FOLDER", "_LAYERS"
_PLAIN = {
    "raster": QgsProcessingParameterRasterLayer,
    "file": QgsProcessingParameterFile,
    "extent": QgsProcessingParameterExtent,
    "point": QgsProcessingParameterPoint,
    "crs": QgsProcessingParameterCrs,
    "text": QgsProcessingParameterString,
    "folder": QgsProcessingParameterFolderDestination,
}


def parameters_of(option: dict) -> list[QgsProcessingParameterDefinition]:
    name, description = option["name"].upper(), say(option["description"]).replace("`", "")
    parameter = _parameter(name, _label(option, description), option)
    parameter.setHelp(description)
    if option["is_advanced"]:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    if option["widget"] != "files":
        return [parameter]
    folder = QgsProcessingParameterFile(
        name + FOLDER_SUFFIX,
        say("Or a whole folder of them"),
        QgsProcessingParameterFile.Behavior.Folder,
        optional=True,
    )
    layers = QgsProcessingParameterMultipleLayers(
        name + LAYERS_SUFFIX,
        say("Or layers of the project"),
        QgsProcessing.SourceType.TypeMapLayer,
        optional=True,
    )
    return [parameter, folder, layers]


def _label(option: dict, description: str) -> str:
    """The first sentence, with the default. The field stays empty, so that lmap's own applies."""
    label = description.partition(". ")[0].rstrip(".")
    if option["widget"] == "switch" or option["name"] == "language":
        return label
    values = " ".join(
        f"{each:g}" if isinstance(each, float) else str(each) for each in option["default"]
    )
    default = values or (say(option["unset"]) if option["unset"] else "")
    return say("{label} (default: {default})", label=label, default=default) if default else label


def _parameter(name: str, label: str, option: dict) -> QgsProcessingParameterDefinition:
    widget, optional = option["widget"], not option["is_required"]
    kinds, numbers = QgsProcessing.SourceType, QgsProcessingParameterNumber.Type
    if widget in _PLAIN:
        return _PLAIN[widget](name, label, optional=optional)
    if widget == "switch":
        return QgsProcessingParameterBoolean(name, label, defaultValue=option["default"][0])
    if widget == "choice":
        return QgsProcessingParameterEnum(
            name, label, option["choices"], optional=True, usesStaticStrings=True
        )
    if widget == "files":
        return QgsProcessingParameterMultipleLayers(name, label, kinds.TypeFile, optional=True)
    if widget in ("polygons", "table"):
        kind = kinds.TypeVectorPolygon if widget == "polygons" else kinds.TypeVector
        return QgsProcessingParameterVectorLayer(name, label, [kind], optional=optional)
    number = numbers.Integer if widget == "integer" else numbers.Double
    return QgsProcessingParameterNumber(name, label, number, optional=optional)
