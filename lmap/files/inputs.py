"""Which files a run reads, so that it never replaces or removes one of them."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

# The lists of the blocks that are being watched, the outermost first.
_watchers: ContextVar[tuple[list[Path], ...]] = ContextVar("lmap inputs", default=())


def note_inputs(paths: Iterable[Path]) -> None:
    """Every reader calls this with the files that it opens, sidecars included."""
    absolute = [path.absolute() for path in paths]
    for watcher in _watchers.get():
        watcher += absolute


@contextmanager
def watch_inputs() -> Iterator[list[Path]]:
    """List the files that are read in a block."""
    seen: list[Path] = []
    token = _watchers.set((*_watchers.get(), seen))
    try:
        yield seen
    finally:
        _watchers.reset(token)


def inputs_so_far() -> list[Path]:
    """Each file that was read since the outermost watched block began."""
    watchers = _watchers.get()
    return list(dict.fromkeys(watchers[0])) if watchers else []
