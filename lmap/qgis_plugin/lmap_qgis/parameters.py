"""The Processing parameters of a command's options. Each is named as its option, in capitals."""

from __future__ import annotations

import textwrap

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
_FOLDER, _LAYERS = "_FOLDER", "_LAYERS"
# With its own filter, *.*, QGIS refuses a name without a dot, such as central-chile or python3.
ANY_FILE = "* (*)"
_LABEL_WIDTH = 48
_OPTIONAL = " [optional]"
_PLAIN = {
    "raster": QgsProcessingParameterRasterLayer,
    "extent": QgsProcessingParameterExtent,
    "point": QgsProcessingParameterPoint,
    "crs": QgsProcessingParameterCrs,
    "text": QgsProcessingParameterString,
    "folder": QgsProcessingParameterFolderDestination,
}


def parameter_names(option: dict) -> list[str]:
    name = option["name"].upper()
    return [name, name + _FOLDER, name + _LAYERS] if option["widget"] == "files" else [name]


def parameters_of(option: dict) -> list[QgsProcessingParameterDefinition]:
    name, description = option["name"].upper(), say(option["description"]).replace("`", "")
    parameter = _parameter(name, _label(option, description), option)
    parameter.setHelp(description)
    if option["is_advanced"]:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    if option["widget"] != "files":
        return [parameter]
    folder = QgsProcessingParameterFile(
        name + _FOLDER,
        say("Or a whole folder of them"),
        QgsProcessingParameterFile.Behavior.Folder,
        optional=True,
    )
    layers = QgsProcessingParameterMultipleLayers(
        name + _LAYERS,
        say("Or layers of the project"),
        QgsProcessing.SourceType.TypeMapLayer,
        optional=True,
    )
    return [parameter, folder, layers]


def _label(option: dict, description: str) -> str:
    """The first sentence, with the default, and the flag by which lmap's messages name the option.

    The field stays empty, so that lmap's own default applies. QGIS does not wrap a label, and a
    long one would push the buttons of every field out of sight.
    """
    label = description.partition(". ")[0].rstrip(".")
    default = option["default"] or say(option["unset"])
    if default and option["name"] != "language":
        label = say("{label} (default: {default})", label=label, default=default)
    if not (option["is_positional"] or option["is_on"] or option["widget"] == "folder"):
        label += f" [{option['flag']}]"
    # The last line keeps room for the mark that QGIS adds.
    wrapped = textwrap.fill(label + "_" * len(_OPTIONAL), _LABEL_WIDTH, break_on_hyphens=False)
    return wrapped.rstrip("_")


def _parameter(name: str, label: str, option: dict) -> QgsProcessingParameterDefinition:
    widget, optional = option["widget"], not option["is_required"]
    kinds, numbers = QgsProcessing.SourceType, QgsProcessingParameterNumber.Type
    if widget in _PLAIN:
        return _PLAIN[widget](name, label, optional=optional)
    if widget == "file":
        return QgsProcessingParameterFile(name, label, optional=optional, fileFilter=ANY_FILE)
    if widget == "switch":
        return QgsProcessingParameterBoolean(name, label, defaultValue=option["is_on"])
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
