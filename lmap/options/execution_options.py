"""The options that say how a run is done, and not what it makes. No settings file holds them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from lmap.options.declaration import option

if TYPE_CHECKING:
    from lmap.files import FilePath


@dataclass(frozen=True)
class ExecutionOptions:
    """Where a run writes, and on what it runs."""

    output: FilePath = option("", "Where to write. The folder is made if it does not exist.", "DIR")
    overwrite: bool = option(
        False,
        "Replace what an earlier run of the same command wrote there. No other file is touched.",
    )
    resume: bool = option(False, "Keep the finished work of an interrupted run.")
    workers: int | None = option(
        None,
        "The number of threads to use. Without it, rasters are made on the current dask client, if "
        "there is one.",
        "N",
        int,
        unset="one for each core",
    )
    scheduler: str | None = option(None, "Run on the dask cluster at this address.", "ADDRESS")
    chunks: int | None = option(
        None, "The number of cells on a side of the result's dask chunks.", "N", int, unset="1024"
    )
