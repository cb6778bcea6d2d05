"""Finding and opening the files of a series: in lists, wildcards, folders and archives."""

import contextvars
import os
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from lmap.errors import LmapError, Message, log, name_some
from lmap.files import existing_path
from lmap.files.inputs import note_inputs
from lmap.files.wildcards import (
    RASTER_ENDINGS,
    expand_wildcards,
    has_wildcard,
    is_plain_folder,
    is_sidecar,
)
from lmap.options.reading_options import ReadingOptions
from lmap.rasters.reading.placing import is_array_store
from lmap.rasters.reading.source import NoSuchVariableError
from lmap.rasters.series.band_stack import open_band_stack, stack_like
from lmap.rasters.series.stack import Stack
from lmap.rasters.series.unpacking import (
    ARCHIVE_ENDINGS,
    PACKED_ENDINGS,
    Unpacked,
    is_packed,
    member_names,
    plain_name,
)

GRID_ENDINGS = (*RASTER_ENDINGS, ".hdf5", ".h5", ".grib", ".grb", ".grib2", ".grb2")
_DOCUMENT = re.compile(
    r"readme|l[eé]eme|licen[cs]|__macosx|\.(md|pdf|html?|png|sh|log|md5|qg[sz])$"
)
_MOST_NESTING = 2
_MOST_YEARS = 200


@dataclass(frozen=True)
class _File:
    """A raster, what messages call it, and the user's archive if it came out of one."""

    path: Path
    name: str
    archive: Path | None = None


def is_document(name: str) -> bool:
    """Whether a file is one that comes with a download, and holds neither rasters nor records."""
    return bool(_DOCUMENT.search(name.lower()))


def holds_grids(path: Path) -> bool:
    """Whether its name, or those in it if it is an archive, are the names of rasters."""
    if plain_name(path.name).endswith(ARCHIVE_ENDINGS):
        listed = member_names(path) or []
        names = [name for name in listed if not is_sidecar(name) and not is_document(name)]
        return 2 * sum(plain_name(name).endswith(GRID_ENDINGS) for name in names) >= len(names) > 0
    return plain_name(path.name).endswith(GRID_ENDINGS) or is_array_store(path)


def _is_to_be_read(path: Path) -> bool:
    """A damaged archive may hold a part of the series, so it is refused and not passed over."""
    is_archive = plain_name(path.name).endswith(ARCHIVE_ENDINGS) and path.is_file()
    return holds_grids(path) or (is_archive and member_names(path) is None)


def listed_files(sources: Sequence[str | os.PathLike[str]]) -> list[Path]:
    """The files that paths, wildcards and folders stand for, without sidecars.

    A folder without rasters of its own stands for its subfolders, such as one for each year.
    """
    found: list[Path] = []
    for source in expand_wildcards(sources):
        path = existing_path(source, Message("the series"))
        if not is_plain_folder(path, GRID_ENDINGS):
            found.append(path)
            continue
        inside = _visible(path)
        if not any(plain_name(each.name).endswith(GRID_ENDINGS) for each in inside):
            inside = [
                file for each in inside for file in (_visible(each) if each.is_dir() else [each])
            ]
        found += inside
    return [path for path in found if not is_sidecar(path.name)] or found


def _visible(folder: Path) -> list[Path]:
    return [path for path in _in_order(folder.iterdir()) if path.name[0] not in ".~"]


def _in_order(paths: Iterable[Path]) -> list[Path]:
    return sorted(paths, key=lambda path: _numbered(path.name))


def _numbered(name: str) -> str:
    """A key by which rain_2 comes before rain_10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name)


def open_stacks(
    sources: Sequence[str | os.PathLike[str]],
    name: str,
    reading: ReadingOptions,
    scratch: Unpacked,
    may_differ: bool,
) -> list[Stack]:
    """A stack for each file of rain, in the order of their names. Archives go into `scratch`."""
    paths = list(dict.fromkeys(listed_files(sources)))
    named = {Path(source) for source in sources}
    listed = set(paths)
    # A file may lie beside the archive that it was unpacked from.
    paths = [p for p in paths if p.suffix not in PACKED_ENDINGS or p.with_suffix("") not in listed]
    grids = [path for path in paths if path in named or _is_to_be_read(path)]
    if not grids and any(map(has_wildcard, sources)):
        grids = paths
    if unread := sorted({path.name for path in set(paths) - set(grids)}):
        log.info("%s: not read, since they are of another kind: %s", name, name_some(unread))
    files = [each for path in grids for each in _unpacked(_File(path, str(path)), scratch, 0)]
    if not files:
        raise LmapError(
            "{folder}: holds no file that ends in one of {endings}. Name the files themselves.",
            folder=name,
            endings=", ".join(GRID_ENDINGS),
        )
    files.sort(key=lambda file: _numbered(file.name))
    # A raster for each year of a window may have a grid of its own; so many files are a series.
    is_checked = may_differ and len(files) <= _MOST_YEARS
    alone = set() if is_checked else _tiffs_without_sidecars([file.path for file in files])
    stacks: list[Stack] = []
    absences: list[NoSuchVariableError] = []
    for file in files:
        is_like = file.path in alone and file.path.suffix == files[0].path.suffix
        like = stacks[0] if stacks and is_like else None
        try:
            stacks.append(_open_file(file, reading, like))
        except NoSuchVariableError as absence:
            absences.append(absence)
    if not stacks:
        raise absences[0]
    # A download often holds a file for each variable.
    stacks = [stack for stack in stacks if stack.is_rain] or stacks
    if others := sorted({file.name for file in files} - {stack.name for stack in stacks}):
        log.info("%s: not read, since they hold other variables: %s", name, name_some(others))
    return stacks


def _open_file(file: _File, reading: ReadingOptions, like: Stack | None) -> Stack:
    if file.archive is None:
        return _open_stack(file, reading, like)
    # The input of the run is the archive: an empty context keeps its members unnoted.
    stack = contextvars.Context().run(_open_stack, file, reading, like)
    return replace(stack, source=replace(stack.source, files=(file.archive,)))


def _unpacked(file: _File, scratch: Unpacked, depth: int) -> list[_File]:
    if not is_packed(file.path):
        return [file]
    if depth == _MOST_NESTING:
        raise LmapError(
            "{name}: is an archive within an archive within another. Unpack it yourself.",
            name=file.name,
        )
    archive = file.archive or file.path
    note_inputs([archive])
    members = scratch.unpack(file.path, file.name)
    files = []
    for path, inner in members:
        name = file.name if file.path.stem == inner else f"{file.name}/{inner}"
        if _is_to_be_read(path):
            files += _unpacked(_File(path, name, archive), scratch, depth + 1)
        elif not is_sidecar(inner):
            log.info("%s: not read, since it is of another kind", name)
    return files


def _tiffs_without_sidecars(paths: list[Path]) -> set[Path]:
    """Each folder is listed once, for a series may have tens of thousands of files."""
    alone = set()
    for folder in {path.parent for path in paths}:
        files = list(folder.iterdir())
        # rain.tfw and rain.tif.aux.xml both start with "rain.", as rain.tif does.
        starts = Counter(
            file.name[: dot.start()].lower()
            for file in files
            for dot in re.finditer(r"\.", file.name)
        )
        tiffs = (file for file in files if file.suffix.lower() in (".tif", ".tiff"))
        alone |= {file for file in tiffs if starts[file.stem.lower()] == 1}
    return alone


def _open_stack(file: _File, reading: ReadingOptions, like: Stack | None) -> Stack:
    if is_array_store(file.path):
        from lmap.rasters.series.array_stack import open_array_stack

        return open_array_stack(file.path, file.name, reading.variable)
    similar = like and stack_like(like, file.path, file.name)
    return similar or open_band_stack(file.path, file.name, reading.band)
