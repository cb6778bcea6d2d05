"""Which files of a result folder a run may replace or remove."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from lmap.errors import LmapError, name_some
from lmap.files.disk import is_held_open, is_taken
from lmap.files.run_record import RunRecord, lies_inside, top_name

# GDAL, QGIS and SQLite write these beside a file, and would trust them after it has changed.
_SIDECAR_ENDINGS = (".aux.xml", ".ovr", ".msk", "-wal", "-shm")


@dataclass(frozen=True)
class Clearance:
    """What becomes of the files in a folder when new ones are published.

    `discarded` are lmap's own and unchanged. `set_aside` hold someone's work, but are in the way.
    `kept` are results of the earlier run that still hold, with their signatures.
    """

    discarded: list[str]
    set_aside: list[str]
    kept: dict[str, str | None]


class Ownership:
    """A run may touch only what an earlier run of its command recorded, and nothing it reads."""

    def __init__(self, folder: Path, record: str, command: str, inputs: Iterable[Path]) -> None:
        self._folder, self._record, self._command = folder, record, command
        self.earlier = RunRecord.read(folder / record)
        self._recorded = self.earlier.signatures if self.earlier else {}
        self._recorded_tops = {top_name(name) for name in self._recorded}
        self._inputs = {identity for path in inputs if (identity := _identity(path))}

    def require_free(self, names: Iterable[str], *, overwrite: bool) -> None:
        """Refuse to write these files, unless each name is free or may be replaced."""
        names = list(dict.fromkeys([self._record, *names]))
        if read := [name for name in names if self.is_input(name)]:
            raise LmapError(
                "{folder}: {names} is an input of this run, and would be replaced by its results. "
                "Choose another folder with -o.",
                folder=self._folder,
                names=name_some(read),
            )
        if self.earlier and self.earlier.command != self._command:
            raise LmapError(
                "{folder}: holds the results of lmap {other}, which lmap {command} does not "
                "replace. Choose another folder with -o.",
                folder=self._folder,
                other=self.earlier.command[:20],
                command=self._command,
            )
        if foreign := [name for name in names if self._is_foreign(name)]:
            raise LmapError(
                "{folder}: holds {names}, which no earlier run of lmap {command} wrote there, so "
                "it is not replaced. Move it away, or choose another place with -o.",
                folder=self._folder,
                names=name_some(foreign),
                command=self._command,
            )
        if self.earlier and not overwrite:
            present = [top_name(name) for name in names if is_taken(self._folder / name)]
            raise LmapError(
                "{folder}: holds results already ({names}). Add --overwrite to replace them, or "
                "choose another place with -o.",
                folder=self._folder,
                names=name_some(dict.fromkeys(present)),
            )

    def require_closed(self) -> None:
        """Refuse to start while another program holds one of the earlier results."""
        for name in [self._record, *self._recorded] if self.earlier else []:
            if not self.is_input(name) and is_held_open(self._folder / name):
                raise LmapError(
                    "{path}: is open in another program, such as Excel or QGIS, or may not be "
                    "changed. Close programs that have it open, or choose another folder with -o.",
                    path=self._folder / name,
                )

    def clearance(self, names: list[str], *, keep_others: bool) -> Clearance:
        """Plan the room for these files. With `keep_others`, other recorded results stay."""
        replaced_tops = {top_name(name) for name in names}
        new, clearance = set(names), Clearance([], [], {})
        for name, recorded in self._recorded.items():
            if name == self._record:
                continue
            if self.is_input(name) or (keep_others and top_name(name) not in replaced_tops):
                clearance.kept[name] = recorded
            elif self.earlier and not self.earlier.was_edited(name):
                clearance.discarded.append(name)
            elif name in new:
                clearance.set_aside.append(name)
        leaving = {*clearance.discarded, *clearance.set_aside}
        for name in sorted(new | leaving):
            for sidecar in (name + ending for ending in _SIDECAR_ENDINGS):
                in_the_way = sidecar not in leaving and (self._folder / sidecar).is_file()
                if in_the_way and not self.is_input(sidecar):
                    clearance.set_aside.append(sidecar)
        return clearance

    def is_input(self, name: str) -> bool:
        return _identity(self._folder / name) in self._inputs

    def _is_foreign(self, name: str) -> bool:
        if (
            name in self._recorded
            or name in self._recorded_tops
            or (name == self._record and self.earlier)
        ):
            return False
        subfolder = self._folder / top_name(name)
        is_blocked = "/" in name and is_taken(subfolder) and not subfolder.is_dir()
        return is_blocked or is_taken(self._folder / name) or not lies_inside(self._folder, name)


def _identity(path: Path) -> object:
    """The same for all names of one file, whatever their letter case or links. None if absent."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    # Some network drives number no files.
    return (status.st_dev, status.st_ino) if status.st_ino else path.resolve()
