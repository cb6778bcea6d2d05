"""Single operations on files, made to bear with Windows, sync clients and virus scanners."""

import json
import os
import secrets
import shutil
import time
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

# A scanner or a sync client holds a new file for a moment; Excel holds one until it is closed.
RETRY_PAUSES = (0.05, 0.1, 0.25, 0.5, 1.0)
_SIGNED_BYTES = 8 * 2**20


def patiently(operation: Callable[[], object]) -> None:
    """Do something to a file, and try again for two seconds while another program holds it."""
    for pause in RETRY_PAUSES:
        try:
            operation()
            return
        except PermissionError:
            time.sleep(pause)
    operation()


def move(source: Path, target: Path) -> None:
    """Rename a file, in place of any that has the new name."""
    target.parent.mkdir(parents=True, exist_ok=True)
    patiently(lambda: source.replace(target))


def is_held_open(path: Path) -> bool:
    """Whether the file cannot be moved. Windows refuses even to rename an open file to itself."""
    try:
        patiently(lambda: os.replace(path, path))  # noqa: PTH105
    except PermissionError:
        return True
    return False


def flush_file(path: Path) -> None:
    """Wait until a file's content is on the disk."""

    def flush() -> None:
        with path.open("r+b") as file:  # Windows flushes only what is open for writing.
            os.fsync(file.fileno())

    patiently(flush)


def copy_durably(source: Path, target: Path) -> None:
    """Copy a file, so that the copy is whole and on the disk before it has its name."""
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f"{short_token()}.tmp")
    try:
        shutil.copyfile(source, partial)
        flush_file(partial)
        move(partial, target)
    finally:
        partial.unlink(missing_ok=True)


def flush_folder(path: Path) -> None:
    """Make the names in a folder durable. Windows and some network drives cannot."""
    with suppress(OSError):
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def is_link(path: Path) -> bool:
    """Whether this is a symbolic link or a Windows junction."""
    return path.is_symlink() or (path.is_dir() and path.resolve().parent != path.parent.resolve())


def is_taken(path: Path) -> bool:
    """Whether anything has this name, even a link that leads nowhere."""
    return os.path.lexists(path)


def files_under(folder: Path) -> list[str]:
    """The paths of all files below a folder, from that folder and with forward slashes."""
    found = (Path(root, name) for root, _, names in os.walk(folder) for name in names)
    return sorted(path.relative_to(folder).as_posix() for path in found)


def remove_folder(path: Path) -> None:
    """Remove what can be removed. What cannot is left for a later run."""
    with suppress(OSError):
        shutil.rmtree(path, ignore_errors=True)


def signature(path: Path) -> str:
    """The size and a checksum, which tell whether a file was changed. Copying keeps them.

    Of a large file only both ends are read, which is where an edited raster differs.
    """
    size = path.stat().st_size
    with path.open("rb") as file:
        checksum = zlib.crc32(file.read(_SIGNED_BYTES))
        file.seek(max(file.tell(), size - _SIGNED_BYTES))
        checksum = zlib.crc32(file.read(_SIGNED_BYTES), checksum)
    return f"{size}:{checksum:08x}"


def short_token() -> str:
    """For temporary names. They are short since Windows limits a path to 260 characters."""
    return secrets.token_hex(3)


def write_json(path: Path, content: object) -> None:
    """Write a JSON file, so that it appears whole."""
    partial = path.with_name(f"{short_token()}.tmp")
    text = json.dumps(content, indent=2, ensure_ascii=False, default=_plain_value)
    partial.write_text(text + "\n", encoding="utf-8", errors="backslashreplace")
    move(partial, path)


def read_json(path: Path) -> dict[str, object] | None:
    """The object in a JSON file; None if there is no such file, or no such object in it."""
    try:
        content = json.loads(path.read_text(encoding="utf-8")) if path.is_file() else None
    except (OSError, ValueError, RecursionError):
        return None
    return content if isinstance(content, dict) else None


def _plain_value(value: object) -> object:
    return value.tolist() if hasattr(value, "tolist") else str(value)
