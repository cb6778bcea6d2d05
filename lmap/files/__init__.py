"""Reading and writing plain files safely."""

import os
from pathlib import Path

from lmap.errors import LmapError

FilePath = str | os.PathLike[str]


def existing_path(path: FilePath, what: str) -> Path:
    found = Path(path)
    if not found.exists():
        raise LmapError(f"{found}: no such file. Check the path of {what}.")
    return found
