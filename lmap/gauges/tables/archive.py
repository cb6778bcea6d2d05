"""The files in a zip archive."""

import io
import zipfile
import zlib
from collections.abc import Callable, Iterator

from lmap.errors import LmapError
from lmap.gauges.tables.input_file import InputFile

MAX_MEMBERS = 20_000
MAX_NESTING = 3


def files_within(
    file: InputFile, is_wanted: Callable[[str], bool], depth: int = 0
) -> Iterator[tuple[InputFile, float]]:
    """The file itself or, one at a time, the members of an archive, each with its share of all.

    All members draw on the allowance of the outermost archive.
    """
    if not file.is_archive:
        yield file, 1.0
        return
    if depth >= MAX_NESTING:
        raise LmapError(
            "{path}: is an archive inside {most} others, which is past the limit. Unpack them.",
            path=file.path,
            most=MAX_NESTING,
        )
    for member, share in _members(file, is_wanted):
        for inner, inner_share in files_within(member, is_wanted, depth + 1):
            yield inner, share * inner_share


def _members(
    file: InputFile, is_wanted: Callable[[str], bool]
) -> Iterator[tuple[InputFile, float]]:
    try:
        with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
            members = _wanted_members(archive, file, is_wanted)
            for member in members:
                path = file.path / member.filename.replace("\\", "/").lstrip("/")
                with archive.open(member) as stream:
                    # Asking for the stated size keeps a member that lies about it from swelling.
                    content = stream.read(member.file_size + 1)
                file.allowance.require_unpacked(file.path, 0, lines=content.count(b"\n"))
                yield InputFile(path, content, file.encoding, file.allowance), 1 / len(members)
    except LmapError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError) as error:
        raise LmapError(
            "{path}: is damaged ({cause}). Copy it again.", path=file.path, cause=str(error)[:100]
        ) from None


def _wanted_members(
    archive: zipfile.ZipFile, file: InputFile, is_wanted: Callable[[str], bool]
) -> list[zipfile.ZipInfo]:
    listed = sorted(archive.infolist(), key=lambda member: member.filename)
    file.allowance.members_used += len(listed)
    if file.allowance.members_used > MAX_MEMBERS:
        raise LmapError(
            "{path}: holds more than {most:,} files, which is the limit. Unpack it.",
            path=file.path,
            most=MAX_MEMBERS,
        )
    members = [
        member
        for member in listed
        if not member.is_dir() and "__MACOSX" not in member.filename and is_wanted(member.filename)
    ]
    for member in members:
        is_encrypted = member.flag_bits & 1
        if is_encrypted or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise LmapError(
                "{path}: has a password or an unusual compression. Unpack it, and name the folder.",
                path=file.path,
            )
    file.allowance.spend_unpacked(file.path, sum(member.file_size for member in members))
    return members
