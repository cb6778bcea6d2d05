"""What commands say when they are done."""

from collections.abc import Sequence
from pathlib import Path

_MOST_LISTED = 24
_RASTERS = (".tif", ".rst")
_COMPANIONS = (".qml", ".rdc", ".ref", ".aux.xml")


def print_written(files: Sequence[Path]) -> None:
    names = [
        file.name + "/" * file.is_dir() for file in files if not file.name.endswith(_COMPANIONS)
    ]
    rasters = [name for name in names if name.endswith(_RASTERS)]
    if len(names) > _MOST_LISTED and len(rasters) > 1:
        names = [name for name in names if name not in rasters]
        names.append(f"{len(rasters)} rasters with their styles, {rasters[0]} to {rasters[-1]}")
    print(f"Wrote to {files[0].parent}:", *names, sep="\n  ")
    if "index.html" in names:
        print(f"Open {files[0].with_name('index.html')} in a browser, or atlas.qgz in QGIS.")
