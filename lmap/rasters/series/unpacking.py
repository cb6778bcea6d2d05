"""Unpacking archives of rasters into a temporary folder, within limits."""

import bz2
import gzip
import shutil
import tarfile
import tempfile
import weakref
import zipfile
import zlib
from collections.abc import Iterator
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import IO

from lmap.errors import LmapError
from lmap.files.indirection import read_head

MOST_BYTES = 100 * 10**9
MOST_MEMBERS = 50_000
# Deflate cannot do better than about 1,030 to 1.
MOST_GROWTH = 2000
_SPARE_BYTES = 2 * 10**8
_NAMES_LISTED = 20
_STREAMS = {b"\x1f\x8b\x08": gzip.open, b"BZh": bz2.open}
_DAMAGE = (
    *(OSError, EOFError, RuntimeError, ValueError),
    *(zlib.error, zipfile.BadZipFile, tarfile.TarError),
)
PACKED_ENDINGS = (".gz", ".bz2")
ARCHIVE_ENDINGS = (".zip", ".tar", ".tgz")


def plain_name(name: str) -> str:
    """A name in lower case, without the ending that compression added."""
    return name.lower().removesuffix(".gz").removesuffix(".bz2")


def is_packed(path: Path) -> bool:
    """Whether a file is an archive. A zip from the Climate Data Store may be named .nc."""
    ending = path.suffix.lower()
    if ending in (*PACKED_ENDINGS, *ARCHIVE_ENDINGS):
        return path.is_file()
    return ending in (".nc", ".nc4") and read_head(path).startswith((b"PK\3\4", *_STREAMS))


def member_names(path: Path) -> list[str] | None:
    """The first few names in an archive; None if it is damaged."""
    try:
        return [name for name, _, _ in islice(_members(path), _NAMES_LISTED)]
    except _DAMAGE:
        return None


def _members(path: Path) -> Iterator[tuple[str, int, IO[bytes]]]:
    """The name, the stated size if any, and the content of each regular file."""
    head = read_head(path)
    if head.startswith(b"PK") or path.suffix.lower() == ".zip":
        with zipfile.ZipFile(path) as archive:
            entries = [entry for entry in archive.infolist() if not entry.is_dir()]
            size = sum(entry.file_size for entry in entries)
            for entry in entries:
                with archive.open(entry) as content:
                    yield entry.filename, size, content
                size -= entry.file_size
    elif plain_name(path.name).endswith((".tar", ".tgz")):
        with tarfile.open(path) as tar:
            for member in tar:
                if member.isfile() and (stream := tar.extractfile(member)):
                    yield member.name, member.size, stream
            # tarfile takes a damaged header for the end, and stops short of the gzip checksum.
            if tar.fileobj.read(2**20).strip(b"\0"):
                raise tarfile.ReadError("invalid header")
    else:
        with _STREAMS.get(head[:3], open)(path, "rb") as single:  # type: ignore[operator]
            yield path.stem if path.suffix.lower() in PACKED_ENDINGS else path.name, 0, single


class Unpacked:
    """A temporary folder that is removed with this object. A pickled copy owns nothing."""

    def __init__(self) -> None:
        self._folder: Path | None = None
        self._bytes = self._members = self._archives = 0

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Unpacked, ()

    def unpack(self, archive: Path, name: str) -> list[tuple[Path, str]]:
        """The files of an archive, each with its name in it."""
        if self._folder is None:
            self._folder = Path(tempfile.mkdtemp(prefix="lmap-"))
            weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)
        self._archives += 1
        free = shutil.disk_usage(self._folder).free - _SPARE_BYTES
        grown = MOST_GROWTH * archive.stat().st_size + 10**7
        limit = min(MOST_BYTES, self._bytes + min(free, grown))
        folders: dict[PurePosixPath, Path] = {}
        files: dict[Path, str] = {}
        try:
            for member, size, content in _members(archive):
                inner = PurePosixPath(member.replace("\\", "/"))
                self._members += 1
                self._require_room(name, size, limit)
                if inner.name[:1] in ("", ".") or "__MACOSX" in inner.parts:
                    continue
                # Only the last part of a member's name is used, so none can leave the folder.
                folder = self._folder / f"{self._archives}-{len(folders)}"
                folder = folders.setdefault(inner.parent, folder)
                folder.mkdir(exist_ok=True)
                target = folder / inner.name.replace(":", "_")
                with target.open("xb") as file:
                    while block := content.read(2**20):
                        self._require_room(name, len(block), limit)
                        self._bytes += file.write(block)
                files[target] = str(inner)
        except _DAMAGE as error:
            raise LmapError(
                "{name}: cannot be unpacked ({error}). Download it again, or unpack it yourself.",
                name=name,
                error=str(error)[:200],
            ) from None
        return list(files.items())

    def _require_room(self, name: str, more: int, limit: int) -> None:
        if self._bytes + more > limit or self._members > MOST_MEMBERS:
            raise LmapError(
                "{name}: unpacks to more than {megabytes:,} MB or {files:,} files, which is the "
                "limit for it in the temporary folder. Unpack it yourself, and give the folder.",
                name=name,
                megabytes=max(limit, 0) // 10**6,
                files=MOST_MEMBERS,
            )
