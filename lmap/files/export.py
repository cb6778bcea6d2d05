"""Users' text in spreadsheets and file names."""

import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from lmap.errors import readable
from lmap.files.folder import ResultFolder

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_WINDOWS_DEVICES = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)


def csv_text(table: pd.DataFrame) -> str:
    """CSV without the index. Text that a spreadsheet would run gets a leading apostrophe."""
    safe = table.rename(columns=_as_text)
    for column in safe.columns:
        if not pd.api.types.is_numeric_dtype(safe[column]):
            safe[column] = safe[column].map(_as_text)
    return str(safe.to_csv(index=False, float_format="%.9g", lineterminator="\n"))


def marked_for_excel(text: str) -> str:
    """Without a byte-order mark Excel garbles accents; plain ASCII needs none."""
    return text if text.isascii() else f"\ufeff{readable(text)}"


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write a table that a spreadsheet opens with its accents, and without running any text."""
    path.write_text(marked_for_excel(csv_text(table)), encoding="utf-8", newline="")


def write_tables(
    result: object, names: Iterable[str], folder: ResultFolder, *, only_if_any: bool = False
) -> None:
    """Stage each of these attributes of a result as <name>.csv."""
    for name in names:
        table = getattr(result, name)
        if len(table) or not only_if_any:
            write_csv(table, folder.stage(f"{name}.csv"))


def file_stems(names: Iterable[str]) -> list[str]:
    """A file stem for each name that is legal everywhere and distinct in any letter case.

    >>> file_stems(["Ñuñoa/Sur", "a", "A", "con"])
    ['Nunoa_Sur', 'a', 'A_2', '_con']
    """
    stems: list[str] = []
    taken: set[str] = set()
    for name in names:
        plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        base = re.sub(r"[^A-Za-z0-9-]+", "_", plain).strip("_-")[:60]
        if not base or _WINDOWS_DEVICES.fullmatch(base):
            base = f"_{base}"
        stem, count = base, 1
        while stem.lower() in taken:
            count += 1
            stem = f"{base}_{count}"
        taken.add(stem.lower())
        stems.append(stem)
    return stems


def _as_text(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value
