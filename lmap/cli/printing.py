"""What commands say when they are done."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

_MOST_LISTED = 24
_RASTERS = (".tif", ".rst")
_COMPANIONS = (".qml", ".rdc", ".ref", ".aux.xml")


def print_written(files: Sequence[Path]) -> None:
    main_files = [file for file in files if not file.name.endswith(_COMPANIONS)]
    names = [f"{file.name}/" if file.is_dir() else file.name for file in main_files]
    rasters = [name for name in names if name.endswith(_RASTERS)]
    if len(names) > _MOST_LISTED and len(rasters) > 1:
        names = [name for name in names if name not in rasters]
        names.append(f"{len(rasters)} rasters with their styles, {rasters[0]} to {rasters[-1]}")
    print(f"Wrote to {files[0].parent}:", *names, sep="\n  ")
    if "index.html" in names:
        projects = "".join(f", or {name} in QGIS" for name in names if name.endswith(".qgz"))
        print(f"Open {files[0].with_name('index.html')} in a browser{projects}.")


def print_table(table: pd.DataFrame) -> None:
    """Print CSV. Redirected to a file, it has the bytes of any CSV file that lmap writes."""
    from lmap.files.export import csv_text, marked_for_excel

    text = csv_text(table)
    if not sys.stdout.isatty():
        text = marked_for_excel(text)
        if hasattr(sys.stdout, "reconfigure"):  # Windows would use its local code page.
            sys.stdout.reconfigure(encoding="utf-8")
    print(text, end="")
