"""A folder of results in which files appear whole or not at all.

Files are built in a `Workspace` and renamed into place together. A record (`run.json`, say) lists
them, so that a later run can replace all of them, and nothing else.
"""

import itertools
import zlib
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from types import TracebackType
from typing import Self

from filelock import FileLock, Timeout

from lmap.errors import LmapError, log, name_some, readable
from lmap.files import FilePath, disk
from lmap.files.inputs import inputs_so_far, watch_inputs
from lmap.files.ownership import Clearance, Ownership
from lmap.files.run_record import RunRecord, top_name
from lmap.files.workspace import LOCK, WORK, Workspace, refuse_links
from lmap.version import __version__

SET_ASIDE = ".lmap-kept"
# Marks a workspace whose files are all written, but could not be moved into place.
_FINISHED = "finished.json"
_PARTS_PREFIX = "p-"


class ResultFolder:
    """Context manager that locks a folder, stages files and publishes them on success.

    `record` names the JSON file that describes the run; put its content in `details`. Files of
    an earlier run stay only if its `details["basis"]` was the same, so that they still belong.
    `expected` names results to check for at once, before the work is done.
    """

    def __init__(
        self,
        path: FilePath,
        record: str,
        *,
        command: str,
        overwrite: bool,
        expected: Iterable[str] = (),
    ) -> None:
        self.path = Path(path).absolute()
        self.details: dict[str, object] = {}
        self.published: list[Path] = []
        # Whatever is put here survives a failed run, for --resume.
        tag = zlib.crc32(readable(record).encode()) & 0xFFFF
        self.unfinished = self.path / WORK / f"{_PARTS_PREFIX}{tag:04x}"
        self._record, self._command = record, command
        self._overwrite, self._expected = overwrite, list(expected)
        self._request: str | None = None
        self._read: list[Path] = []
        self._workspace: Workspace  # It is made on entering.

    @property
    def staging(self) -> Path:
        return self._workspace.new

    @property
    def scratch(self) -> Path:
        """A place for files that the run needs on its way, and that are not results."""
        return self._workspace.path / "tmp"

    @property
    def is_unfinished(self) -> bool:
        return self.unfinished.exists() or any(each.is_exchanging for each in self._workspaces())

    def earlier_record(self) -> RunRecord | None:
        return RunRecord.read(self.path / self._record)

    def is_input(self, name: str) -> bool:
        return self._ownership().is_input(name)

    def stage(self, name: str) -> Path:
        """Where to write the result that will be called `name`, such as `figures/map.png`."""
        path = self.staging / name
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def subfolder(self, name: str) -> Path:
        """Where to write the results that will lie in the subfolder `name`."""
        path = self.staging / name
        path.mkdir(parents=True, exist_ok=True)
        return path

    def expect(self, names: Iterable[str]) -> None:
        """Refuse now, and not after the work, if these results could not be published."""
        self._ownership().require_free(names, overwrite=self._overwrite)

    def check(self) -> None:
        """Raise now what entering would, so that long work is not done in vain."""
        self.__enter__()
        self._cleanup.close()

    def take_finished_work(self, request: str, *, resume: bool) -> bool:
        """Whether a run with this fingerprint of its options has staged every file already.

        That is so if it failed only when it moved them into place, and no input has changed.
        """
        self._request = request
        for workspace in self._workspaces() if resume else []:
            note = disk.read_json(workspace.path / _FINISHED) or {}
            inputs, details = note.get("inputs"), note.get("details")
            if note.get("request") != request or not isinstance(inputs, dict):
                continue
            if isinstance(details, dict) and inputs == _states(map(Path, inputs)):
                log.info("Resuming: all files are finished.")
                disk.remove_folder(self._workspace.path)
                self._workspace, self.details = workspace, details
                self._read += map(Path, inputs)
                return True
        return False

    def __enter__(self) -> Self:
        if self.path.is_file():
            raise LmapError("{path}: is a file. Give -o the name of a folder.", path=self.path)
        if readable(str(self.path)) != str(self.path):
            raise LmapError(
                "{path}: has a name that is not UTF-8, which GDAL cannot write to. Rename the "
                "folder, or choose another with -o.",
                path=self.path,
            )
        with ExitStack() as cleanup:
            self._read = cleanup.enter_context(watch_inputs())
            try:
                self._lock(cleanup)
                self._tidy()
                self.expect(self._expected)
                self._ownership().require_closed()
                self._workspace = Workspace.create(self.path)
            except OSError as error:
                raise LmapError(
                    "{path}: cannot write to this folder ({cause}). Choose another with -o.",
                    path=self.path,
                    cause=error.strerror,
                ) from None
            cleanup.callback(self._leave_workspace)
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        with self._cleanup:
            try:
                if error is None:
                    self._publish()
            except OSError as failure:
                error = failure
            if isinstance(error, OSError):
                raise write_failure(self.path, error) from error

    def _lock(self, cleanup: ExitStack) -> None:
        if not self.path.exists():
            self.path.mkdir(parents=True, exist_ok=True)
            cleanup.callback(_remove_if_empty, self.path)
        refuse_links(self.path)
        lock = FileLock(self.path / LOCK, timeout=0)
        try:
            lock.acquire()
        except Timeout:
            raise LmapError(
                "{path}: another lmap run is writing to this folder. Wait for it to end, or "
                "choose another folder with -o.",
                path=self.path,
            ) from None
        cleanup.callback(_unlock, lock)
        cleanup.callback(_remove_if_empty, self.path / WORK)

    def _workspaces(self) -> list[Workspace]:
        paths = (self.path / WORK).glob("*")
        return [Workspace(path) for path in paths if not path.name.startswith(_PARTS_PREFIX)]

    def _tidy(self) -> None:
        """Put right what a killed run has left."""
        for workspace in self._workspaces():
            workspace.recover()
            if not (workspace.path / _FINISHED).exists():
                disk.remove_folder(workspace.path)

    def _leave_workspace(self) -> None:
        workspace = self._workspace
        if not workspace.is_exchanging and not (workspace.path / _FINISHED).exists():
            disk.remove_folder(workspace.path)

    def _ownership(self) -> Ownership:
        inputs = [*inputs_so_far(), *self._read]
        return Ownership(self.path, self._record, self._command, inputs)

    def _publish(self) -> None:
        (self.staging / self._record).unlink(missing_ok=True)
        names = disk.files_under(self.staging)
        ownership = self._ownership()
        ownership.require_free(names, overwrite=self._overwrite)
        earlier, basis = ownership.earlier, self.details.get("basis")
        same_basis = basis is not None and earlier is not None and earlier.basis == basis
        clearance = ownership.clearance(names, keep_others=same_basis)
        self._write_record(names, clearance)
        for name in [*names, self._record]:
            disk.flush_file(self.staging / name)
        self._keep_copies(clearance.set_aside)
        if stale := sorted(set(clearance.discarded) - set(names)):
            log.info("Removing what is left of the earlier run: %s", name_some(stale))
        old = [*([self._record] if earlier else []), *clearance.discarded, *clearance.set_aside]
        # An IDRISI raster is only whole once its header is there.
        new = [*sorted(names, key=lambda name: name.endswith(".rst")), self._record]
        try:
            self._workspace.exchange(old, new)
        except OSError:
            self._keep_finished_work()
            raise
        self._remove_leftovers(stale)
        tops = sorted({top_name(name) for name in names})
        self.published = [self.path / name for name in [*tops, self._record]]

    def _write_record(self, names: list[str], clearance: Clearance) -> None:
        signatures = clearance.kept | {name: disk.signature(self.staging / name) for name in names}
        record = {
            "lmap_version": __version__,
            "command": self._command,
            **self.details,
            "files": sorted({top_name(name) for name in signatures}),
            "signatures": dict(sorted(signatures.items())),
        }
        disk.write_json(self.stage(self._record), record)

    def _keep_copies(self, names: list[str]) -> None:
        """Files that someone has edited, or that a GIS has added, are not lmap's to discard."""
        if not names:
            return
        shelf = self.path / SET_ASIDE
        if disk.is_link(shelf):
            raise OSError(f"{shelf} is a link")
        places = (shelf / str(number) for number in itertools.count(1))
        place = next(each for each in places if not disk.is_taken(each))
        for name in names:
            disk.copy_durably(self.path / name, place / name)
        log.warning("Kept in %s, since lmap did not write them so: %s", place, name_some(names))

    def _keep_finished_work(self) -> None:
        note = {"request": self._request, "inputs": _states(self._read), "details": self.details}
        with suppress(OSError):
            disk.write_json(self._workspace.path / _FINISHED, note)
            log.warning("The new results are kept in %s", self.staging)

    def _remove_leftovers(self, stale: list[str]) -> None:
        for path in [self.unfinished, *(each.path for each in self._workspaces())]:
            disk.remove_folder(path)
        subfolders = {parent for name in stale for parent in Path(name).parents[:-1]}
        for subfolder in sorted(subfolders, reverse=True):
            _remove_if_empty(self.path / subfolder)


def write_failure(place: Path, error: OSError) -> LmapError:
    """The error for results that could not be written."""
    return LmapError(
        "{place}: could not write the results ({cause}). Earlier results are unchanged. Free some "
        "disk, close programs that have the files open, or choose another place, with a short "
        "path, with -o. If the command takes --resume, add it to keep the finished work.",
        place=place,
        cause=error,
    )


def _states(paths: Iterable[Path]) -> dict[str, list[int]]:
    """The size and the time of change of each input. A folder changes when it gains a file."""
    outside = (path for path in paths if path.exists() and WORK not in path.parts)
    return {str(path): [path.stat().st_size, path.stat().st_mtime_ns] for path in outside}


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _unlock(lock: FileLock) -> None:
    # POSIX lets the lock file go while it is held; on Windows the release removes it.
    with suppress(OSError):
        Path(lock.lock_file).unlink()
    lock.release()
