"""atlas.toml and monitor.toml: the options of a run, for the next one to repeat or change."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from lmap.errors import Message, log, readable
from lmap.files import FilePath, existing_path
from lmap.files.folder import ResultFolder
from lmap.files.indirection import require_self_contained
from lmap.files.inputs import note_inputs
from lmap.files.toml_table import TomlTable
from lmap.files.wildcards import expand_wildcards, has_wildcard
from lmap.model.model_writer import toml_value
from lmap.options import DECLARATIONS, GROUP_OF, Options, as_list
from lmap.options.declaration import Declaration

FORMAT = 2
# A file of format 1 left out what was then the default, and must go on giving its numbers.
_DEFAULTS_OF_FORMAT_1: dict[str, object] = {
    "distribution": "z",
    "predictor": "exponential",
    "pool": 0,
}


def read_settings_file(path: FilePath, offered: Iterable[str]) -> dict[str, object]:
    """The values of those `offered` options that the file sets, checked against their types."""
    file = existing_path(path, Message("the settings"))
    note_inputs([file])
    table = TomlTable.read(file)
    names = [name for name in offered if _is_saved(name)]
    table.allow(["settings_format", *names])
    version = table.get("settings_format", int, "2") if "settings_format" in table else FORMAT
    if not 1 <= version <= FORMAT:
        table.refuse("is not of settings format {format}. Upgrade lmap.", format=FORMAT)
    settings = {name: _checked(table, name, file.parent) for name in names if name in table}
    if version == 1:
        log.info("%s is from lmap 1.0, and keeps its defaults: see the changelog", file)
        return _DEFAULTS_OF_FORMAT_1 | settings
    return settings


def settings_text(options: Options, folder: Path, command: str) -> str:
    """The content of a settings file that is to lie in `folder`."""
    lines = [
        f"# Repeat with: lmap {command} --settings {command}.toml -o DIR",
        f"settings_format = {FORMAT}",
    ]
    for name, value in options.given.items():
        if _is_saved(name) and value is not None:
            lines.append(_line(name, value, folder))
    return "\n".join(lines) + "\n"


def stage_settings(settings: str, folder: ResultFolder, command: str) -> None:
    """A settings file that this run has read stays as it is."""
    name = f"{command}.toml"
    if folder.is_input(name):
        if (folder.path / name).read_bytes() == settings.encode():
            return
        read, name = name, f"{command}.used.toml"
        log.info("%s is left as it is; all the options of this run are in %s", read, name)
    folder.stage(name).write_bytes(settings.encode())


def _is_saved(name: str) -> bool:
    return GROUP_OF[name] != "execution"


def _checked(table: TomlTable, name: str, folder: Path) -> object:
    declaration, value = DECLARATIONS[name], table.content[name]
    values = [value] if declaration.count == 1 else as_list(value)
    counted = declaration.count in ("many", len(values))
    if not (counted and all(_has_right_type(each, declaration) for each in values)):
        table.refuse(
            "'{name}' cannot be {value:.60}. See lmap atlas --help for what it takes.",
            name=name,
            value=repr(value),
        )
    if declaration.is_path:
        values = [_path_from(folder, str(each), declaration) for each in values]
    return values[0] if declaration.count == 1 else values


def _has_right_type(value: object, declaration: Declaration) -> bool:
    whole_numbers = (int,) if declaration.kind is float else ()
    return type(value) in (declaration.kind, *declaration.also, *whole_numbers)


def _path_from(folder: Path, text: str, declaration: Declaration) -> str:
    path = folder / text
    if not os.path.exists(path):  # noqa: PTH110  (Unlike pathlib's, it bears with any text.)
        if text in declaration.names:
            return text
        path = _with_latin_1_name(path)
    for named in expand_wildcards([path]):
        for file in [named, *(named.iterdir() if os.path.isdir(named) else [])]:  # noqa: PTH112
            require_self_contained(file)
    return str(path)


def _with_latin_1_name(path: Path) -> Path:
    """TOML holds only UTF-8, so a name in Latin-1 was saved as it reads."""
    found = Path()
    for part in path.parts:
        legacy = part.encode("latin-1", "replace").decode("utf-8", "surrogateescape")
        is_legacy = not os.path.exists(found / part) and os.path.exists(found / legacy)  # noqa: PTH110
        found /= legacy if is_legacy else part
    return found


def _line(name: str, value: object, folder: Path) -> str:
    if isinstance(value, Mapping):
        value = [f"{role}={header}" for role, header in value.items()]
    values = [
        _relative(each, folder) if DECLARATIONS[name].is_path else each for each in as_list(value)
    ]
    if not all(isinstance(each, str | int | float) for each in values):
        return f"# {name} was an object in memory; name its file here."
    texts = ", ".join(readable(toml_value(each)) for each in values)
    return f"{name} = [{texts}]" if isinstance(value, list | tuple) else f"{name} = {texts}"


def _relative(value: object, folder: Path) -> object:
    if not isinstance(value, str | os.PathLike) or not (
        has_wildcard(value) or Path(value).exists()
    ):
        return value
    path = Path(value)
    # Windows cannot resolve a name that holds a wildcard.
    resolved = path.absolute() if has_wildcard(path) else path.resolve()
    try:
        return Path(os.path.relpath(resolved, folder.resolve())).as_posix()
    except ValueError:  # It is on another drive.
        return resolved.as_posix()
