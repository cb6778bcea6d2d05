"""A folder of results in which files appear whole or not at all.

Files are built under `.lmap-work/` and renamed into place together. A record (`run.json`, say)
lists them, so that a later run can replace all of them and leave no stale layer behind.
"""

import json
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from filelock import FileLock, Timeout

from lmap.errors import LmapError, log, name_some
from lmap.files import FilePath
from lmap.version import __version__

# GDAL and QGIS write these beside a raster, and would trust them after it has changed.
_SIDECAR_ENDINGS = (".aux.xml", ".ovr", ".msk")
_WORK = ".lmap-work"


class ResultFolder:
    """Context manager that locks a folder, stages files and publishes them on success.

    `record` names the JSON file that describes the run; put its content in `details`. Files of
    an earlier run stay only if its `details["basis"]` was the same, so that they still belong.
    `expected` names results to check for at once, before the work is done.
    """

    def __init__(
        self, path: FilePath, record: str, *, overwrite: bool, expected: Iterable[str] = ()
    ) -> None:
        self.path = Path(path).absolute()
        self.details: dict[str, Any] = {}
        self.published: list[Path] = []
        self.inputs: list[Path] = []  # These are never replaced, even with `overwrite`.
        self.staging = self.path / _WORK / "staged"
        # Whatever is put here survives a failed run, for --resume.
        self.unfinished = self.path / _WORK / f"unfinished-{Path(record).stem}"
        self._replaced = self.path / _WORK / "replaced"
        self._journal = self.path / _WORK / "journal.json"
        self._lock = FileLock(self.path / ".lmap-lock", timeout=0)
        self._record = record
        self._overwrite = overwrite
        self._expected = [record, *expected]

    @property
    def is_unfinished(self) -> bool:
        return self.unfinished.exists() or self._journal.exists()

    def stage(self, name: str) -> Path:
        """Where to write the result that will be called `name`, such as `figures/map.png`."""
        path = self.staging / name
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def check(self) -> None:
        """Raise now what entering would, so that long work is not done in vain."""
        self.__enter__()
        self._release()

    def __enter__(self) -> Self:
        self._made_folder = not self.path.exists()
        if self.path.is_file():
            raise LmapError(f"{self.path}: is a file. Give -o the name of a folder.")
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            self._lock.acquire()
        except Timeout:
            raise LmapError(
                f"{self.path}: another lmap run is writing to this folder. "
                "Wait for it to end, or choose another folder with -o."
            ) from None
        except OSError as error:
            raise LmapError(
                f"{self.path}: cannot write to this folder ({error.strerror}). "
                "Choose another with -o."
            ) from None
        try:
            if self._journal.exists():
                self._swap()
            refuse_existing(self.path, self._expected, overwrite=self._overwrite)
            _remove(self.staging)
            self.staging.mkdir(parents=True)
        except BaseException:
            self._release()
            raise
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        try:
            if error is None:
                self._publish()
        except OSError as failure:
            error = failure
        finally:
            self._release()
        if isinstance(error, OSError):
            raise _write_failure(self.path, error) from error

    def _publish(self) -> None:
        names = sorted(path.name for path in self.staging.iterdir())
        refuse_existing(self.path, names, overwrite=self._overwrite)
        earlier = self.earlier_record()
        stale = [name for name in earlier["files"] if name not in names]
        kept: list[str] = []
        if "basis" in self.details and earlier.get("basis") == self.details["basis"]:
            kept, stale = stale, []
        self._refuse_to_replace_inputs([*names, *stale])
        record = {"lmap_version": __version__, **self.details, "files": sorted(names + kept)}
        write_json(self.stage(self._record), record)
        if stale:
            log.info("Removing what is left of the earlier run: %s", name_some(stale))
        old = [self._record, *names, *stale]
        old += [name + ending for name in old for ending in _SIDECAR_ENDINGS]
        # An IDRISI raster is only whole once its header is there.
        new = [*sorted(names, key=lambda name: name.endswith(".rst")), self._record]
        _remove(self._replaced)
        write_json(self._journal, {"old": list(dict.fromkeys(old)), "new": new})
        self._swap()
        _remove(self.unfinished)
        self.published = [self.path / name for name in [*names, self._record]]

    def _refuse_to_replace_inputs(self, names: list[str]) -> None:
        inputs = {path.resolve() for path in self.inputs}
        if clashes := [name for name in names if (self.path / name).resolve() in inputs]:
            raise LmapError(
                f"{self.path}: {name_some(clashes)} is an input of this run, and would be "
                "replaced by its results. Choose another folder with -o."
            )

    def _swap(self) -> None:
        """Move old files out and new ones in. After a kill, the next run repeats this."""
        journal = json.loads(self._journal.read_text(encoding="utf-8"))
        new = [name for name in _plain_names(journal["new"]) if (self.staging / name).exists()]
        placed = set(journal["new"]) - set(new)
        old = [name for name in _plain_names(journal["old"]) if name not in placed]
        moves = [(self.path / name, self._replaced / name) for name in old]
        moves = [move for move in moves if move[0].exists()]
        moves += [(self.staging / name, self.path / name) for name in new]
        self._replaced.mkdir(exist_ok=True)
        try:
            for source, target in moves:
                source.replace(target)
        except BaseException:
            for source, target in reversed(moves):
                if not source.exists() and target.exists():
                    target.replace(source)
            self._journal.unlink()
            raise
        self._journal.unlink()
        _remove(self._replaced)

    def earlier_record(self) -> dict[str, Any]:
        """The record that is in the folder now, listing those of its files that still exist."""
        try:
            record = json.loads((self.path / self._record).read_text(encoding="utf-8"))
            files = [name for name in _plain_names(record["files"]) if (self.path / name).exists()]
            return {**record, "files": files}
        except (OSError, ValueError, KeyError, TypeError):
            return {"files": []}

    def _release(self) -> None:
        if not self._journal.exists():
            _remove(self.staging)
        with suppress(OSError):
            self.staging.parent.rmdir()
        # POSIX lets the lock file go while it is held; on Windows the release removes it.
        with suppress(OSError):
            Path(self._lock.lock_file).unlink()
        self._lock.release()
        if self._made_folder:
            with suppress(OSError):
                self.path.rmdir()


@contextmanager
def staged_files(path: FilePath, *, overwrite: bool) -> Iterator[Path]:
    """Where to write one file, and any companions, that move to `path` on success."""
    target = Path(path).absolute()
    if target.is_dir():
        raise LmapError(f"{path}: is a folder. Give the name of a file with -o.")
    refuse_existing(target.parent, [target.name], overwrite=overwrite)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=f"{_WORK}-", dir=target.parent) as staging:
            yield Path(staging) / target.name
            files = [file for file in Path(staging).iterdir() if file.is_file()]
            refuse_existing(target.parent, [file.name for file in files], overwrite=overwrite)
            for ending in _SIDECAR_ENDINGS:
                target.with_name(target.name + ending).unlink(missing_ok=True)
            for file in sorted(files, key=lambda file: file.name == target.name):
                file.replace(target.parent / file.name)
    except OSError as error:
        raise _write_failure(target, error) from error


def _write_failure(place: Path, error: OSError) -> LmapError:
    return LmapError(
        f"{place}: could not write the results ({error}). Earlier results are unchanged. Free "
        "some disk, close programs that have the files open, or choose another place with -o."
    )


def refuse_existing(folder: FilePath, names: Iterable[str], *, overwrite: bool) -> None:
    present = [name for name in dict.fromkeys(names) if (Path(folder) / name).exists()]
    if present and not overwrite:
        raise LmapError(
            f"{folder}: holds results already ({name_some(present)}). "
            "Add --overwrite to replace them, or choose another place with -o."
        )


def write_json(path: Path, content: object) -> None:
    partial = path.with_name(path.name + ".partial")
    text = json.dumps(content, indent=2, ensure_ascii=False, default=_plain_value)
    partial.write_text(text + "\n", encoding="utf-8", errors="backslashreplace")
    partial.replace(path)


def _plain_value(value: Any) -> object:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _plain_names(names: Iterable[str]) -> list[str]:
    """A record can be edited, so it must not be able to point outside its folder."""
    return [name for name in names if Path(name).name == name and name[:1] not in ("", ".")]


def _remove(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
