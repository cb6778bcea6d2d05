"""Laying out the example that ships with lmap."""

import filecmp
from pathlib import Path

from lmap.errors import LmapError
from lmap.files import FilePath
from lmap.files.disk import copy_durably, is_taken
from lmap.files.folder import ResultFolder
from lmap.mapping.run import RECORD

_READ_BY_THE_DEMO = ("records.csv", "stations.csv", "elevation.tif")


def lay_out_example(example: Path, output: FilePath, *, overwrite: bool) -> Path:
    """Copy the example's files to `input/` in the output folder. None that is there is replaced."""
    ResultFolder(output, RECORD, command="atlas", overwrite=overwrite).check()
    folder = Path(output).absolute() / "input"
    for name in _READ_BY_THE_DEMO:
        copy = folder / name
        if is_taken(copy) and not (
            copy.is_file() and filecmp.cmp(example / name, copy, shallow=False)
        ):
            raise LmapError(
                "{path}: differs from the example's file, and is not replaced. Choose another "
                "folder, or make an atlas of your own files with lmap atlas.",
                path=copy,
            )
    for original in sorted(example.iterdir()):
        if original.is_file() and not is_taken(folder / original.name):
            copy_durably(original, folder / original.name)
    return folder
