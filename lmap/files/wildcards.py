"""Expanding wildcards and folders. cmd and PowerShell pass `rain_*.tif` as it was typed."""

import glob
import os
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import TypeVar

from lmap.errors import LmapError, log, name_some
from lmap.files.inputs import note_inputs

Source = TypeVar("Source")
RASTER_ENDINGS = (
    *(".tif", ".tiff", ".rst", ".bil", ".bsq", ".bip", ".flt", ".asc", ".img", ".sdat"),
    *(".nc", ".nc4", ".cdf", ".netcdf", ".zarr"),
)
POLYGON_ENDINGS = (
    ".gpkg",
    ".shp",
    ".geojson",
    ".json",
    ".kml",
    ".kmz",
    ".gml",
    ".fgb",
    ".gdb",
    ".zip",
)
# Files that belong to a dataset, and are read with it.
_SIDECAR_ENDINGS = (
    *(".xml", ".ovr", ".msk", ".qml", ".rdc", ".ref", ".hdr", ".tfw", ".stx"),
    *(".prj", ".dbf", ".shx", ".cpg", ".qix", ".qmd", ".sbn", ".sbx"),
)
# A folder that holds one of these is itself a dataset: a Zarr store, or an ESRI grid.
_DATASET_MARKERS = (".zgroup", "zarr.json", "hdr.adf")


def has_wildcard(source: object) -> bool:
    """A file that really has such a name is taken as it is."""
    if not isinstance(source, str | os.PathLike):
        return False
    return bool(set(os.fspath(source)) & set("*?[")) and not os.path.lexists(source)


def expand_wildcards(sources: Iterable[Source]) -> list[Source | Path]:
    """Put its matches, in the order of their names, in the place of each pattern."""
    expanded: list[Source | Path] = []
    for source in sources:
        expanded += _matches(str(source)) if has_wildcard(source) else [source]
    return expanded


def expand_datasets(sources: Iterable[Source], endings: Collection[str]) -> list[Source | Path]:
    """Expand wildcards, and folders to their files with these endings. Sidecars are left out."""
    found: list[Source | Path] = []
    for source in expand_wildcards(sources):
        is_folder = isinstance(source, str | os.PathLike) and is_plain_folder(Path(source), endings)
        found += _datasets_in(Path(str(source)), endings) if is_folder else [source]
    sidecars = [is_sidecar(str(each)) for each in found]
    main_files = {
        str(each).lower() for each, belongs in zip(found, sidecars, strict=True) if not belongs
    }
    main_files |= {name.rpartition(".")[0] for name in main_files}
    return [
        each
        for each, belongs in zip(found, sidecars, strict=True)
        if not (belongs and _owner(str(each).lower()) in main_files)
    ]


def is_sidecar(name: str) -> bool:
    """Whether a file of this name belongs to a dataset, and is none itself."""
    return name.lower().endswith(_SIDECAR_ENDINGS)


def _owner(sidecar: str) -> str:
    """The name, with or without its ending, of the file that a sidecar belongs to."""
    return sidecar.rpartition(".")[0].removesuffix(".aux")


def _matches(pattern: str) -> list[Path]:
    # Brackets are more often a part of a folder's name than a choice of letters.
    for attempt in (pattern.replace("[", "[[]"), pattern):
        matches = [Path(each) for each in sorted(glob.glob(attempt, recursive=True))]  # noqa: PTH207
        # Excel keeps a file that starts with ~$ beside each open workbook.
        if matches := [path for path in matches if not path.name.startswith("~$")]:
            note_inputs(matches)
            return matches
    raise LmapError(
        "{pattern}: no such file, and none matches it. Check the path.", pattern=pattern
    )


def is_plain_folder(path: Path, endings: Collection[str]) -> bool:
    """Whether this is a folder of files, and not one dataset such as a Zarr store."""
    is_dataset = path.suffix.lower() in endings or any(
        (path / m).exists() for m in _DATASET_MARKERS
    )
    return path.is_dir() and not is_dataset


def _datasets_in(folder: Path, endings: Collection[str]) -> list[Path]:
    visible = [path for path in sorted(folder.iterdir()) if path.name[0] not in ".~"]
    datasets = [path for path in visible if path.suffix.lower() in endings]
    if not datasets:
        raise LmapError(
            "{folder}: holds no file that ends in one of {endings}. Name the files themselves.",
            folder=folder,
            endings=", ".join(endings),
        )
    others = {path for path in visible if not is_sidecar(path.name)}
    if unread := sorted(path.name for path in others - set(datasets)):
        log.info("%s: not read, since they are of another kind: %s", folder, name_some(unread))
    return datasets
