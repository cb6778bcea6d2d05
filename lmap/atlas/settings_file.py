"""atlas.toml: the options of a run, so that the next one can repeat or change them."""

import inspect
import os
from pathlib import Path
from typing import Any

from lmap.files import FilePath, existing_path
from lmap.files.toml_table import TomlTable
from lmap.model.model_writer import toml_value

FORMAT = 1
_PATHS = ("records", "stations", "map", "elevation", "model", "areas", "mask", "regions", "zones")
# They say how a run is done, not what it makes.
_NOT_SAVED = ("output", "overwrite", "resume", "workers", "scheduler")
_NUMBER = int | float
# The type of each value, and how many a list holds: 0 for no list, None for any number.
_TYPES: dict[str, tuple[Any, int | None]] = {
    **dict.fromkeys(("records", "areas", "columns", "window", "exclude"), (str, None)),
    **dict.fromkeys(("missing", "trace"), (str | _NUMBER, None)),
    **dict.fromkeys(("percent", "return_period"), (_NUMBER, None)),
    **dict.fromkeys(("min_years", "simulations", "seed", "band", "pool"), (int, 0)),
    **dict.fromkeys(("interval", "correlation"), (_NUMBER, 0)),
    **dict.fromkeys(("fill", "clamp"), (bool, 0)),
    "years": (int, 2),
    "h_limits": (_NUMBER, 2),
    "bounds": (_NUMBER, 4),
    "crs": (str | int, 0),
}


def read_settings(path: FilePath) -> dict[str, Any]:
    """The keywords for `write_atlas` in an atlas.toml. Its paths are relative to its folder."""
    from lmap.atlas.atlas import write_atlas

    file = existing_path(path, "the settings")
    section = TomlTable.read(file)
    keys = [key for key in inspect.signature(write_atlas).parameters if key not in _NOT_SAVED]
    section.allow(["settings_format", *keys])
    if "settings_format" in section and section.get("settings_format", int, "1") != FORMAT:
        section.refuse(f"is not of settings format {FORMAT}. Upgrade lmap.")
    return {key: _checked(section, key, file.parent) for key in keys if key in section}


def _checked(section: TomlTable, key: str, folder: Path) -> Any:
    kind, count = _TYPES.get(key, (str, 0))
    value = section.content[key]
    values = value if isinstance(value, list) and count != 0 else [value]
    sound = all(
        isinstance(each, kind) and isinstance(each, bool) == (kind is bool) for each in values
    )
    if not sound or (count and len(values) != count):
        section.refuse(f"'{key}' cannot be {value!r:.60}. See lmap atlas --help for what it takes.")
    if key in _PATHS:
        # The name of a built-in model, and zones = "none", are not paths.
        values = [
            each
            if key in ("model", "zones") and not (folder / each).exists()
            else str(folder / each)
            for each in values
        ]
    return values[0] if count == 0 else values


def write_settings(arguments: dict[str, Any], folder: Path, path: Path) -> None:
    lines = [
        "# Repeat with: lmap atlas --settings atlas.toml -o DIR",
        f"settings_format = {FORMAT}",
    ]
    for key, value in arguments.items():
        if key in _NOT_SAVED or value is None:
            continue
        if isinstance(value, dict):
            value = [f"{role}={header}" for role, header in value.items()]
        listed = isinstance(value, list | tuple)
        values = [_plain(key, each, folder) for each in (value if listed else [value])]
        if None in values:
            lines.append(f"# {key} was an object in memory; name its file here.")
        else:
            lines.append(
                f"{key} = [{', '.join(map(toml_value, values))}]"
                if listed
                else f"{key} = {toml_value(values[0])}"
            )
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def _plain(key: str, value: Any, folder: Path) -> Any:
    if key in _PATHS and isinstance(value, str | os.PathLike) and Path(value).exists():
        try:
            return Path(os.path.relpath(Path(value).resolve(), folder.resolve())).as_posix()
        except ValueError:  # On another drive.
            return Path(value).resolve().as_posix()
    return value if isinstance(value, str | int | float) else None
