"""Reading and writing plain files safely."""

import os
from pathlib import Path

from lmap.errors import LmapError, Message

FilePath = str | os.PathLike[str]


def existing_path(path: FilePath, what: str | Message) -> Path:
    """The path of an input, which must exist. `what` names the input in the error."""
    found = Path(path)
    if not found.exists():
        raise LmapError("{path}: no such file. Check the path of {what}.", path=found, what=what)
    return found
