"""The zip file that QGIS installs."""

import base64
import hashlib
import io
import json
import zipfile
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path

from lmap.api.atlas_functions import example_data
from lmap.cli.command import Command
from lmap.errors import LmapError
from lmap.files import disk
from lmap.files.folder import write_failure
from lmap.qgis_plugin.definitions import definitions
from lmap.version import __version__

PLUGIN = "lmap_qgis"
_PACKAGE = Path(__file__).parents[1]
_DEFINITIONS = f"{PLUGIN}/definitions.json"
_METADATA = f"""[general]
name=lmap
version={__version__}
qgisMinimumVersion=3.22
qgisMaximumVersion=4.99
supportsQt6=True
description=Drought atlases and monthly bulletins, by regional frequency analysis with L-moments.
about=Adds lmap to the Processing Toolbox. It runs lmap in an environment of its own.
author=The lmap developers
category=Raster
tags=drought,precipitation,spi,hydrology
icon=icon.svg
hasProcessingProvider=yes
"""


def write_plugin(path: Path, commands: Mapping[str, Command], *, overwrite: bool) -> Path:
    _require_free(path, overwrite=overwrite)
    files = {
        f"{PLUGIN}/{name}": content
        for name, content in _files_in(Path(__file__).with_name(PLUGIN)).items()
    }
    files[f"{PLUGIN}/metadata.txt"] = _METADATA.encode()
    files[_DEFINITIONS] = json.dumps(definitions(commands)).encode()
    files[f"{PLUGIN}/lmap-{__version__}-py3-none-any.whl"] = _wheel()
    partial = path.with_name(f"{disk.short_token()}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(_zipped(files))
        disk.flush_file(partial)
        disk.move(partial, path)
    except OSError as error:
        raise write_failure(path, error) from error
    finally:
        if partial.exists():
            partial.unlink()
    return path


def _require_free(path: Path, *, overwrite: bool) -> None:
    if path.suffix.lower() != ".zip":
        raise LmapError("-o: {path} must be the name of a .zip file.", path=path)
    if not disk.is_taken(path):
        return
    is_plugin = False
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            is_plugin = _DEFINITIONS in archive.namelist()
    if not is_plugin:
        raise LmapError(
            "{path}: is there already, and is not lmap's plugin. Choose another name.", path=path
        )
    if not overwrite:
        raise LmapError(
            "{path}: is there already. Add --overwrite to replace it, or choose another name.",
            path=path,
        )


def _wheel() -> bytes:
    """This very lmap, for a machine that has none. No package index has lmap, so it must travel."""
    files = {f"lmap/{name}": content for name, content in _files_in(_PACKAGE).items()}
    files |= {
        f"lmap/data/colorado/{name}": content for name, content in _files_in(example_data()).items()
    }
    requirements = [each for each in metadata.requires("lmap") or [] if "extra ==" not in each]
    lines = [
        "Metadata-Version: 2.1",
        "Name: lmap",
        f"Version: {__version__}",
        f"Requires-Python: {metadata.metadata('lmap')['Requires-Python']}",
        *(f"Requires-Dist: {each}" for each in requirements),
    ]
    info = f"lmap-{__version__}.dist-info"
    files[f"{info}/METADATA"] = "\n".join([*lines, ""]).encode()
    files[f"{info}/WHEEL"] = (
        b"Wheel-Version: 1.0\nGenerator: lmap\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
    )
    files[f"{info}/entry_points.txt"] = b"[console_scripts]\nlmap = lmap.cli:main\n"
    record = [f"{name},sha256={_digest(content)},{len(content)}" for name, content in files.items()]
    files[f"{info}/RECORD"] = "\n".join([*record, f"{info}/RECORD,,", ""]).encode()
    return _zipped(files)


def _digest(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()


def _files_in(folder: Path) -> dict[str, bytes]:
    names = [name for name in disk.files_under(folder) if "__pycache__" not in name]
    return {name: (folder / name).read_bytes() for name in names}


def _zipped(files: dict[str, bytes]) -> bytes:
    memory = io.BytesIO()
    with zipfile.ZipFile(memory, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return memory.getvalue()
