"""The commands and their options as plain data, from which the plugin builds its algorithms."""

import os
import sys
from collections.abc import Mapping
from pathlib import Path

from lmap.cli.command import Command, flag_of
from lmap.options.declaration import Declaration
from lmap.translations import LANGUAGES, catalogue
from lmap.version import __version__

ALGORITHMS = ("atlas", "monitor", "fit", "map", "point", "screen")
_PACKAGE = Path(__file__).parents[1]
# What QGIS should offer for a path, by the word that stands for it in the help.
_WIDGETS_OF_PATHS = {
    "RASTER": "raster",
    "DEM": "raster",
    "POLYGONS": "polygons",
    "RECORDS": "files",
}
_WIDGETS_BY_NAME = {
    "stations": "table",
    "points": "table",
    "regions": "table",
    "bounds": "extent",
    "at": "point",
    "crs": "crs",
    "output": "folder",
}
_WIDGETS_OF_TYPES = {bool: "switch", int: "integer", float: "number"}


def definitions(commands: Mapping[str, Command]) -> dict[str, object]:
    return {
        "version": __version__,
        "home": _home(),
        "commands": {name: _command(commands[name]) for name in ALGORITHMS},
        "translations": {language: catalogue(language) for language in LANGUAGES},
    }


def _home() -> dict[str, object]:
    """How to start the lmap that writes the plugin."""
    # conda tells its own GDAL and PROJ where their data are; those settings must not be shielded.
    variables = {
        name: value
        for name, value in os.environ.items()
        if name.startswith(("PROJ_", "GDAL_")) and value.startswith(sys.prefix)
    }
    if _PACKAGE.parent.name not in ("site-packages", "dist-packages"):
        variables["PYTHONPATH"] = str(_PACKAGE.parent)
    return {"python": sys.executable, "variables": variables}


def _command(command: Command) -> dict[str, object]:
    return {
        "summary": command.summary,
        "options": [_option(name, command) for name in command.options],
    }


def _option(name: str, command: Command) -> dict[str, object]:
    declaration, is_on = command.options[name], command.defaults[name] is True
    return {
        "name": name,
        "flag": flag_of(f"no_{name}" if is_on else name),
        "widget": _widget(name, declaration),
        "description": declaration.for_dialogs,
        "choices": declaration.choices,
        "names": declaration.names,
        "default": command.shown_default(name),
        "unset": declaration.unset,
        "is_on": is_on,
        "is_list": declaration.count != 1,
        "is_required": command.requires(name),
        "is_positional": name == command.positional,
        "is_advanced": name not in command.first,
    }


def _widget(name: str, declaration: Declaration) -> str:
    if name in _WIDGETS_BY_NAME:
        return _WIDGETS_BY_NAME[name]
    if declaration.is_path:
        return _WIDGETS_OF_PATHS.get(str(declaration.metavar), "file")
    if declaration.choices:
        return "choice"
    return _WIDGETS_OF_TYPES.get(declaration.kind, "text") if declaration.count == 1 else "text"
