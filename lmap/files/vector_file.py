"""Opening a vector file only as the format that its extension names.

pyogrio cannot limit GDAL to some drivers. Where a driver takes a prefix, as in "GeoJSON:a.json",
the prefix does that. Other files are checked before GDAL sees them.
"""

from __future__ import annotations

import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from lmap.errors import LmapError, Message, name_some
from lmap.files.indirection import (
    HEAD_BYTES,
    SQLITE_MARK,
    read_head,
    refuse_indirection,
    require_no_instructions,
    require_plain_data,
    require_plain_database,
    require_utf8_name,
)
from lmap.files.inputs import note_inputs
from lmap.files.sidecars import with_sidecars
from lmap.files.text import require_size

if TYPE_CHECKING:
    import geopandas as gpd

_JSON_PREFIXES = ("GeoJSON:", "ESRIJSON:", "TopoJSON:", "GeoJSONSeq:")
_PREFIXES = {
    ".geojson": _JSON_PREFIXES,
    ".json": _JSON_PREFIXES,
    ".topojson": ("TopoJSON:",),
    ".geojsonl": ("GeoJSONSeq:",),
    ".geojsons": ("GeoJSONSeq:",),
    ".csv": ("CSV:",),
}
# How a file must start.
_MARKS = {".shp": b"\0\0\x27\x0a", ".gpkg": SQLITE_MARK, ".sqlite": SQLITE_MARK, ".fgb": b"fgb"}
_ARCHIVES = (".zip", ".kmz", ".shz")
_MOST_ZIPPED_MEGABYTES = 2000
_LINKED_CRS = re.compile(rb'(?i)"crs"\s*:\s*\{[^{}]*(\{[^{}]*\}[^{}]*)?"type"\s*:\s*"(link|url)"')


def read_vector_file(path: Path, what: str | Message) -> gpd.GeoDataFrame:
    """The features of the one layer with geometry that a file holds."""
    from shapely.errors import ShapelyError

    require_utf8_name(path)
    note_inputs(with_sidecars(path))
    _require_as_named(path)
    causes = []
    with _safe_to_open(path) as file:
        for prefix in _PREFIXES.get(path.suffix.lower(), ("",)):
            try:
                return _read_only_layer(f"{prefix}{file}", path, what)
            except LmapError:
                raise
            except (RuntimeError, ValueError, ShapelyError) as error:
                causes.append(str(error).split(";")[0].replace(f"{prefix}{file}", path.name))
    raise LmapError(
        "{path}: cannot be read as {what} ({cause}). Give a GeoPackage, GeoJSON or shapefile.",
        path=path,
        what=what,
        cause=causes[0],
    )


def _read_only_layer(address: str, path: Path, what: str | Message) -> gpd.GeoDataFrame:
    import geopandas as gpd
    import pyogrio

    layers = [name for name, shape in pyogrio.list_layers(address) if shape is not None]
    if not layers:
        raise LmapError(
            "{path}: has no geometry. Export {what} to a file with one layer.", path=path, what=what
        )
    if len(layers) > 1:
        raise LmapError(
            "{path}: has several layers ({layers}). Export {what} to a file with one layer.",
            path=path,
            layers=name_some(layers),
            what=what,
        )
    return gpd.read_file(address, layer=layers[0])


def _require_as_named(path: Path) -> None:
    extension = path.suffix.lower()
    require_plain_data(path)
    if not path.is_file():
        return
    if not read_head(path).startswith(_MARKS.get(extension, b"")):
        raise LmapError(
            "{path}: cannot be read as the {extension} file that its name says. "
            "Give it its true extension, or export it again from a GIS.",
            path=path,
            extension=extension,
        )
    if _PREFIXES.get(extension) == _JSON_PREFIXES and _LINKED_CRS.search(path.read_bytes()):
        refuse_indirection(path, Message("takes its coordinate system from a link"))
    if extension in _ARCHIVES:
        _require_plain_archive(path)


def _require_plain_archive(path: Path) -> None:
    try:
        with zipfile.ZipFile(path) as archive:
            for member in archive.infolist():
                shown_as = path / member.filename.lstrip("/")
                with archive.open(member) as file:
                    head = file.read(HEAD_BYTES)
                    require_no_instructions(shown_as, head)
                    if head.startswith(SQLITE_MARK):
                        require_size(shown_as, member.file_size, _MOST_ZIPPED_MEGABYTES)
                        with tempfile.TemporaryDirectory() as folder:
                            copy = Path(folder, "database")
                            with copy.open("wb") as target:
                                target.write(head)
                                shutil.copyfileobj(file, target)
                            require_plain_database(copy, shown_as)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise LmapError(
            "{path}: cannot be read as a zip file ({error}). Unpack it, and name the file in it.",
            path=path,
            error=str(error),
        ) from None


@contextmanager
def _safe_to_open(path: Path) -> Iterator[Path]:
    """The file, or a copy if it is GML, beside which GDAL would write a .gfs file."""
    import pyogrio

    # Without these options, GDAL fetches the schema that a GML file names.
    options = ("GML_DOWNLOAD_SCHEMA", "GML_DOWNLOAD_WFS_SCHEMA")
    before = {option: pyogrio.get_gdal_config_option(option) for option in options}
    pyogrio.set_gdal_config_options(dict.fromkeys(options, False))
    try:
        if path.suffix.lower() in (".gml", ".xml") and path.is_file():
            with tempfile.TemporaryDirectory() as folder:
                for file in with_sidecars(path):
                    shutil.copyfile(file, Path(folder, file.name))
                yield Path(folder, path.name)
        else:
            yield path.absolute()
    finally:
        pyogrio.set_gdal_config_options(before)
