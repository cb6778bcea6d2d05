"""Spending less time on giving memory back."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager

_OBJECTS_BETWEEN_COLLECTIONS = 50_000


@contextmanager
def seldom_collecting() -> Iterator[None]:
    """Look for cycles less often, which otherwise takes a sixth of the time to import or draw."""
    thresholds = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS, *thresholds[1:])
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def leave_garbage_at_exit() -> None:
    """Spare a process of lmap's own the last search for cycles, which can take a second."""
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)


def keep_freed_memory() -> None:
    """Keep the C library from returning temporary arrays to the system, only to fetch them again.

    On Linux it holds on to twice the largest block of under 32 MiB that it has freed (mallopt(3)).
    """
    import numpy as np

    np.empty(30 * 2**20, "u1")
