"""The commands and their options as plain data, from which the plugin builds its algorithms."""

import inspect
import os
import sys
from collections.abc import Mapping
from pathlib import Path

from lmap.cli.command import Command
from lmap.options import DECLARATIONS, as_list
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
    defaults = command.defaults
    names = dict.fromkeys([str(command.positional), *command.leading, *defaults])
    return {
        "summary": command.summary,
        "options": [_option(name, defaults[name], command) for name in names],
    }


def _option(name: str, default: object, command: Command) -> dict[str, object]:
    declaration, is_required = DECLARATIONS[name], default is inspect.Parameter.empty
    is_list = declaration.count != 1 and name not in command.single
    return {
        "name": name,
        "widget": _widget(name, is_list),
        "description": declaration.for_dialogs,
        "choices": declaration.choices,
        "names": declaration.names,
        "default": [] if is_required else as_list(default),
        "unset": declaration.unset,
        "is_list": is_list,
        "is_required": is_required,
        "is_positional": name == command.positional,
        "is_advanced": not (is_required or name in (command.positional, *command.leading)),
    }


def _widget(name: str, is_list: bool) -> str:
    declaration = DECLARATIONS[name]
    if name in _WIDGETS_BY_NAME:
        return _WIDGETS_BY_NAME[name]
    if declaration.is_path:
        return _WIDGETS_OF_PATHS.get(str(declaration.metavar), "file")
    if declaration.choices:
        return "choice"
    return "text" if is_list else _WIDGETS_OF_TYPES.get(declaration.kind, "text")
