"""Names for NumPy's types, for annotations."""

from typing import Any

import numpy as np

Array = np.ndarray[Any, np.dtype[Any]]
Numbers = Array | float


def keep_freed_memory() -> None:
    """Keep the C library from returning temporary arrays to the system, only to fetch them again.

    On Linux it holds on to twice the largest block of under 32 MiB that it has freed (mallopt(3)).
    """
    np.empty(30 * 2**20, "u1")
