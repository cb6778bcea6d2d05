"""The files of records in folders, and in the folders within them."""

from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from lmap.errors import LmapError
from lmap.gauges.layouts import climatol
from lmap.gauges.reading import Reading
from lmap.gauges.tables.allowance import MAX_MEGABYTES

MAX_FOLDER_DEPTH = 8
NETCDF_ENDINGS = (".nc", ".nc4")
_ENDINGS = (
    *(".csv", ".tsv", ".txt", ".dat", ".prn", ".dly", ".inv", ".lst", ".data", ".gz", ".zip"),
    *(".xlsx", ".xlsm", ".xls", *NETCDF_ENDINGS),
)


def may_hold_records(name: str, reading: Reading) -> bool:
    """Whether a file in a folder or an archive is read. The account lists those that are not."""
    path = PurePosixPath(name.replace("\\", "/"))
    if path.suffix.lower() in _ENDINGS and path.name[0] not in ".~":
        return True
    reading.note("Not read, since they are not tables", path.name)
    return False


def files_in(folder: Path, reading: Reading, depth: int = 0) -> Iterator[Path]:
    """The files that may hold records, in the order of their names. The account lists the rest."""
    if depth > MAX_FOLDER_DEPTH:
        raise LmapError(
            "{path}: lies more than {most} folders deep. Name a folder nearer to the records.",
            path=folder,
            most=MAX_FOLDER_DEPTH,
        )
    for path in sorted(folder.iterdir()):
        if path.is_dir():
            # Links could lead in a circle, and lmap's own results are not records.
            if path.name[0] in "._" or path.is_symlink() or (path / "run.json").exists():
                reading.note("Folders not read", path.name)
            else:
                yield from files_in(path, reading, depth + 1)
        elif _is_large_grid(path) or not path.is_file():
            reading.note("Not read, since they are not tables", path.name)
        elif climatol.is_pair(path) or may_hold_records(path.name, reading):
            yield path


def _is_large_grid(path: Path) -> bool:
    is_netcdf = path.suffix.lower() in NETCDF_ENDINGS and path.is_file()
    return is_netcdf and path.stat().st_size > MAX_MEGABYTES * 1e6
