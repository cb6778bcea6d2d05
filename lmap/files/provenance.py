"""Digests of inputs, for the record of a run."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path


def file_checksums(paths: Iterable[Path]) -> list[dict[str, str]]:
    """The name and the SHA-256 digest of each path that is a file."""
    checksums = []
    for path in paths:
        if path.is_file():
            with path.open("rb") as file:
                digest = hashlib.file_digest(file, "sha256").hexdigest()
            checksums.append({"file": path.name, "sha256": digest})
    return checksums


def fingerprint(content: object) -> str:
    """A digest that is the same for equal content, which may be anything that JSON can hold."""
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()
