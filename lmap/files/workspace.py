"""The hidden folder in which a run builds its files, and their exchange with the old ones.

The exchange has two steps, each announced by an empty file. While `clearing`, old files move from
the result folder into `old/`. While `placing`, new files move from `new/` into the result folder.
After a kill the next run undoes the first step or finishes the second. Either way it only moves
files from here to names that are free, so nothing that is planted here can make it lose a file.
"""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from lmap.errors import LmapError
from lmap.files.disk import files_under, flush_folder, is_link, is_taken, move, short_token
from lmap.files.run_record import lies_inside

WORK = ".lmap-work"
LOCK = ".lmap-lock"


@dataclass(frozen=True)
class Workspace:
    """One run's own part of the hidden folder."""

    path: Path

    @classmethod
    def create(cls, folder: Path) -> "Workspace":
        """A new one, so that an earlier one which cannot be removed is in nobody's way."""
        workspace = cls(folder / WORK / short_token())
        workspace.new.mkdir(parents=True)
        return workspace

    @property
    def new(self) -> Path:
        return self.path / "new"

    @property
    def _old(self) -> Path:
        return self.path / "old"

    @property
    def _results(self) -> Path:
        return self.path.parents[1]

    @property
    def is_exchanging(self) -> bool:
        """Whether it holds files that belong in the result folder."""
        source = self._source_of_recovery()
        return source is not None and bool(files_under(source))

    def exchange(self, old: Iterable[str], new: Iterable[str]) -> None:
        """Move the `old` files out and the `new` ones in, in that order, or else change nothing."""
        placed: list[str] = []
        try:
            self._announce("clearing")
            for name in old:
                move(self._results / name, self._old / name)
            self._announce("placing")
            for name in new:
                placed.append(name)
                move(self.new / name, self._results / name)
        except BaseException:
            for name in placed:
                if not (self.new / name).exists():
                    move(self._results / name, self.new / name)
            (self.path / "placing").unlink(missing_ok=True)
            self.recover()
            raise
        flush_folder(self._results)

    def recover(self) -> None:
        """Undo or finish an exchange that was cut short."""
        source = self._source_of_recovery()
        if source is None:
            return
        # The record comes last, since it tells that the folder is whole.
        for name in sorted(files_under(source), key=lambda name: name.endswith(".json")):
            if lies_inside(self._results, name) and not is_taken(self._results / name):
                move(source / name, self._results / name)
        for step in ("clearing", "placing"):
            with suppress(OSError):
                (self.path / step).unlink(missing_ok=True)

    def _source_of_recovery(self) -> Path | None:
        if (self.path / "placing").exists():
            return self.new
        return self._old if (self.path / "clearing").exists() else None

    def _announce(self, step: str) -> None:
        (self.path / step).touch()
        flush_folder(self.path)


def refuse_links(folder: Path) -> None:
    """lmap makes no links among its working files; through one it would reach other files."""
    suspects = [folder / LOCK, folder / WORK]
    if not is_link(folder / WORK):
        for root, folders, files in os.walk(folder / WORK):
            suspects += [Path(root, name) for name in folders + files]
    lock = folder / LOCK
    is_hard_link = lock.is_file() and lock.stat().st_nlink > 1
    for path in suspects:
        if is_link(path) or (path == lock and is_hard_link):
            raise LmapError(
                "{path}: is a link, where lmap keeps its own working files. Remove the link, or "
                "choose another folder with -o.",
                path=path,
            )
