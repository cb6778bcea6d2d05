"""Inputs and arguments, as the record of a run states them."""

import hashlib
import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any


def file_checksums(paths: Iterable[Path]) -> list[dict[str, str]]:
    checksums = []
    for path in paths:
        if path.is_file():
            with path.open("rb") as file:
                digest = hashlib.file_digest(file, "sha256").hexdigest()
            checksums.append({"file": path.name, "sha256": digest})
    return checksums


def fingerprint(content: object) -> str:
    """Of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()


def plain_arguments(arguments: dict[str, Any]) -> dict[str, Any]:
    """For the record: an object in memory is named by its type."""

    def plain(value: Any) -> Any:
        if isinstance(value, list | tuple):
            return [plain(each) for each in value]
        if isinstance(value, str | os.PathLike):
            return os.fspath(value)
        simple = value is None or isinstance(value, int | float)
        return value if simple else f"<{type(value).__name__}>"

    return {key: plain(value) for key, value in arguments.items()}
