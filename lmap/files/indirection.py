"""Refusing files that make their reader open other files, reach a server or run code.

GDAL chooses a driver by a file's content, so a file from a colleague could be a set of
instructions under the name of plain data.
"""

import io
import json
import re
from contextlib import closing, suppress
from pathlib import Path
from typing import NoReturn
from xml.etree import ElementTree

from lmap.errors import LmapError, Message
from lmap.files.hdf5_heaps import SEARCHED_BYTES, require_sound_heaps
from lmap.files.sidecars import with_sidecars

HEAD_BYTES = 32_768
SQLITE_MARK = b"SQLite format 3\0"
_HDF5_MARK = b"\x89HDF\r\n\x1a\n"
_HDF5_DAMAGE = (OSError, KeyError, RuntimeError, ValueError, TypeError, OverflowError)
_OVERVIEW_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+", b"EHFA_HEADER_TAG")
_MOST_VRT_BYTES = 20_000_000
_MOST_VRT_DEPTH = 8
# What GDAL's drivers for virtual files, services and labels look for at the start of a file.
_INSTRUCTIONS = re.compile(
    rb"<(OGRVRTDataSource|VRTDataset|GDALTileIndexDataset|OGRWFSDataSource|GDAL_WMS|GDAL_WMTS"
    rb"|WCS_GDAL|MRF_META|TileMap|Dimap_Document|WMT_MS_Capabilities)"
    rb"|(WFS|WMS)_Capabilities|gdal_streamed_alg|stac_version|pds\.nasa\.gov/pds4",
    re.IGNORECASE,
)
_INDIRECT_EXTENSIONS = (
    ".gti",
    ".gti.gpkg",
    ".gti.fgb",
    ".gdalg.json",
    ".ovf",
    ".wms",
    ".mrf",
    ".lbl",
)
_SQL_THAT_REACHES_OUT = re.compile(
    r"\bUSING\W+Virtual(OGR|Shape|Text|DBF|XL|GeoJSON|Postgres)"
    r"|\b(ogr_\w+|gdal_get_pixel_value|load_extension|Blob(From|To)File)\W*\(",
    re.IGNORECASE,
)


def refuse_indirection(path: Path, cause: Message) -> NoReturn:
    """Refuse a file that leads elsewhere. `cause` says how."""
    raise LmapError(
        "{path}: {cause}, so it could read or write other files. If you trust it, open it in a "
        "GIS and export the data as a GeoTIFF or a GeoPackage.",
        path=path,
        cause=cause,
    )


def require_utf8_name(path: Path) -> None:
    """Refuse a path that cannot be passed to GDAL."""
    try:
        str(path.absolute()).encode()
    except UnicodeEncodeError:
        raise LmapError(
            "{path}: the name of this file or of its folder is not UTF-8, so GDAL cannot open it. "
            "Rename it, and any files that belong to it.",
            path=path.absolute(),
        ) from None


def read_head(path: Path, size: int = HEAD_BYTES) -> bytes:
    """The first bytes of a file, and none for a folder."""
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(size)


def require_no_instructions(path: Path, head: bytes) -> None:
    """Refuse a file that GDAL would take for a virtual file or a service."""
    # GDAL searches the head as a C string, which ends at the first zero.
    if _INSTRUCTIONS.search(head.partition(b"\0")[0]):
        refuse_indirection(path, Message("holds instructions for GDAL in place of data"))


def require_plain_data(path: Path) -> None:
    """Refuse a file, or a folder such as a Zarr store, that points elsewhere or holds code."""
    head = read_head(path)
    require_no_instructions(path, head)
    if head.startswith(SQLITE_MARK):
        require_plain_database(path, path)
    elif _HDF5_MARK in head or (head and path.suffix.lower() in (".nc", ".nc4", ".h5")):
        require_plain_hdf5(path)
    require_plain_sidecars(path)


def require_plain_sidecars(path: Path) -> None:
    """Check overviews and masks, which GDAL opens with any driver, and Zarr's metadata."""
    for file in with_sidecars(path)[1:]:
        if file.suffix.lower() in (".ovr", ".msk"):
            head = read_head(file)
            require_no_instructions(file, head)
            if head and not head.startswith(_OVERVIEW_MARKS):
                raise LmapError(
                    "{path}: is not the TIFF file that an overview or a mask must be. "
                    "Move it out of the raster's folder.",
                    path=file,
                )
        elif file.name in (".zarray", "zarr.json"):
            _require_no_pickle(file)


def require_plain_database(file: Path, shown_as: Path) -> None:
    """Refuse a GeoPackage or SQLite file whose views or virtual tables reach outside it."""
    import sqlite3

    # With a journal beside it, the newest tables are in the journal.
    has_journal = file.with_name(file.name + "-wal").exists()
    address = file.absolute().as_uri().replace("file://", "file:////", bool(_server_of(file)))
    address += "?mode=ro" if has_journal else "?immutable=1"
    try:
        with closing(sqlite3.connect(address, uri=True)) as database:
            rows = database.execute("SELECT sql FROM sqlite_master WHERE type != 'trigger'")
            statements = [str(statement) for (statement,) in rows]
    except sqlite3.Error as error:
        raise LmapError(
            "{path}: cannot be read ({error}). The file is damaged: copy it again.",
            path=shown_as,
            error=str(error),
        ) from None
    for statement in statements:
        without_comments = re.sub(r"(?s)/\*.*?\*/|--[^\n]*", " ", statement)
        if any(_SQL_THAT_REACHES_OUT.search(text) for text in (statement, without_comments)):
            refuse_indirection(shown_as, Message("has a view or a table that points outside it"))


def _server_of(file: Path) -> str:
    """The server in the path of a Windows share, which SQLite wants after four slashes."""
    return file.absolute().as_uri().split("/")[2]


def require_plain_hdf5(path: Path, content: bytes | None = None) -> None:
    """Refuse an HDF5 or NetCDF-4 file that keeps data in other files, or would hang its reader.

    `content` is the file itself, if it came out of an archive.
    """
    import h5py

    def points_outside(file: h5py.File, name: str) -> bool:
        with suppress(*_HDF5_DAMAGE):
            link = file.get(name, getlink=True)
            item = file[name] if isinstance(link, h5py.HardLink) else None
            is_elsewhere = isinstance(item, h5py.Dataset) and (item.is_virtual or item.external)
            return isinstance(link, h5py.ExternalLink) or bool(is_elsewhere)
        return False

    require_sound_heaps(path, read_head(path, SEARCHED_BYTES) if content is None else content)
    names: list[str] = []
    found = False
    # A file that is not HDF5, or is damaged, is left for its reader to report.
    source = path if content is None else io.BytesIO(content)
    with suppress(*_HDF5_DAMAGE), h5py.File(source, "r") as file:
        with suppress(*_HDF5_DAMAGE):
            file.visit_links(names.append)  # h5py cannot pass on an error of the callback.
        found = any(points_outside(file, name) for name in names)
    if found:
        refuse_indirection(path, Message("links to data outside it"))


def _require_no_pickle(metadata: Path) -> None:
    try:
        # Writing the JSON again undoes any escapes in the names.
        text = json.dumps(json.loads(metadata.read_bytes()))
    except (ValueError, RecursionError):
        raise LmapError("{path}: is damaged. Copy the store again.", path=metadata) from None
    if re.search(r'"(id|name)": "(numcodecs\.)?pickle"', text):
        raise LmapError(
            "{path}: asks for the pickle codec, which can run any code. "
            "Ask for the data as NetCDF, or as Zarr without pickles.",
            path=metadata,
        )


def require_self_contained(path: Path) -> None:
    """Refuse a file, named by a settings file, whose very format can read or write elsewhere.

    A raster .vrt passes if it only puts together rasters on this machine that pass too. Files of
    other formats are checked by their readers, and so is a file that does not exist.
    """
    if path.name.lower().endswith(_INDIRECT_EXTENSIONS):
        refuse_indirection(path, Message("holds instructions for GDAL in place of data"))
    if path.suffix.lower() == ".vrt" and path.is_file():
        _require_plain_mosaic(path, depth=0, checked=set())


def _require_plain_mosaic(path: Path, depth: int, checked: set[Path]) -> None:
    root = _parse_vrt(path)
    if root is None or root.tag != "VRTDataset" or depth > _MOST_VRT_DEPTH:
        refuse_indirection(path, Message("is not a plain mosaic of rasters"))
    for element in root.iter():
        # GDAL ignores letter case, and takes an attribute for an element of the same name.
        attributes = {key.lower(): value for key, value in element.attrib.items()}
        names = " ".join([element.tag.lower(), *attributes])
        if (
            re.search("pixelfunction|openoptions|[{]", names)
            or attributes.get("subclass", "VRTSourcedRasterBand") != "VRTSourcedRasterBand"
            or attributes.get("key", "").upper() == "OVERVIEW_FILE"
            or element.tag.lower() in ("subclass", "arraysource", "group", "relativetovrt")
            or {"sourcefilename", "sourcedataset"} & set(attributes)
        ):
            refuse_indirection(path, Message("is not a plain mosaic of rasters"))
    require_plain_sidecars(path)
    for name, source in _sources_in(root, path):
        is_remote = re.match(r"[/\\]vsi|[/\\]{2}|\w{2,}:", name) or "<" in name
        if is_remote or not source.exists():
            cause = Message("takes data from {source}, which is not a local file", source=name[:99])
            refuse_indirection(path, cause)
        if source.resolve() in checked:
            continue
        if source.suffix.lower() == ".vrt":
            _require_plain_mosaic(source, depth + 1, checked)
        else:
            require_self_contained(source)
            require_plain_data(source)
        checked.add(source.resolve())


def vrt_files(path: Path) -> list[Path]:
    """A raster .vrt and the local rasters that it is made of at any depth, with their sidecars."""
    found, waiting = {path.resolve(): path}, [path]
    while waiting:
        vrt = waiting.pop()
        root = _parse_vrt(vrt) if vrt.suffix.lower() == ".vrt" else None
        for _, source in [] if root is None else _sources_in(root, vrt):
            if source.is_file() and source.resolve() not in found:
                found[source.resolve()] = source
                waiting.append(source)
    return [file for raster in found.values() for file in with_sidecars(raster)]


def _parse_vrt(path: Path) -> ElementTree.Element | None:
    if path.stat().st_size > _MOST_VRT_BYTES:
        return None
    content = path.read_bytes()
    if b"<!DOCTYPE" in content:
        return None
    try:
        return ElementTree.fromstring(content)
    except (ElementTree.ParseError, ValueError, LookupError):
        return None


def _sources_in(root: ElementTree.Element, vrt: Path) -> list[tuple[str, Path]]:
    """Each source's name as it is written, and the path that it stands for."""
    sources = []
    for element in root.iter():
        if element.tag.lower() in ("sourcefilename", "sourcedataset"):
            name = (element.text or "").strip()
            attributes = {key.lower(): value for key, value in element.attrib.items()}
            is_relative = attributes.get("relativetovrt", "0") != "0"
            sources.append((name, vrt.parent / name if is_relative else Path(name)))
    return sources
