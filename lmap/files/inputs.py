"""Which files a run reads, so that it never replaces or removes one of them."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

_watchers: list[list[Path]] = []


def note_inputs(paths: Iterable[Path]) -> None:
    """Every reader calls this with the files that it opens, sidecars included."""
    absolute = [path.absolute() for path in paths]
    for watcher in _watchers:
        watcher += absolute


@contextmanager
def watch_inputs() -> Iterator[list[Path]]:
    """List the files that are read in a block."""
    seen: list[Path] = []
    _watchers.append(seen)
    try:
        yield seen
    finally:
        _watchers[:] = [other for other in _watchers if other is not seen]
