"""Where the analysis of a series keeps its arrays, and what runs its tasks."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
from isal.isal_zlib import crc32

from lmap.arrays import Array
from lmap.files.disk import read_json, write_json
from lmap.rasters.geometry.grid import Grid, Patch
from lmap.rasters.reading.raster import Counts
from lmap.rasters.running.parts import appearing_whole
from lmap.rasters.running.scheduling import Runner

# The rows and columns that one task analyses, and that a model's grids store together.
TILE_SHAPE = (128, 256)

Result = TypeVar("Result")


@dataclass(frozen=True)
class WorkFolder:
    """Without a `runner`, tasks run one after the other in the calling thread."""

    path: Path
    runner: Runner | None = None

    def run(self, tasks: Sequence[Callable[[], Result]], label: str) -> list[Result]:
        if self.runner is None:
            return [task() for task in tasks]
        return self.runner.call(tasks, label)


def keep_array(path: Path, compute: Callable[[Counts], Array]) -> Counts:
    """Save an array, unless an earlier run has saved it whole. Returns what `compute` counted."""
    note_path = path.with_suffix(".json")
    note = read_json(note_path) or {}
    earlier = note.get("counts")
    if isinstance(earlier, dict) and note.get("checksum") == _checksum(path):
        return Counter(earlier)
    counts: Counts = Counter()
    values = np.ascontiguousarray(compute(counts), "f4")
    with appearing_whole(path, path.parent) as partial:
        np.save(partial, values)
    with appearing_whole(note_path, path.parent) as partial:
        write_json(partial, {"checksum": crc32(values.data), "counts": counts})
    return counts


def open_array(path: Path) -> Array:
    """A saved array, of which only the parts that are used are read."""
    return np.asarray(np.load(path, mmap_mode="r", allow_pickle=False))


def _checksum(path: Path) -> int | None:
    try:
        return crc32(open_array(path).data)
    except (OSError, ValueError, EOFError):
        return None


def overlap(one: Patch, other: Patch) -> Patch | None:
    row, column = max(one.row, other.row), max(one.column, other.column)
    height = min(one.row + one.height, other.row + other.height) - row
    width = min(one.column + one.width, other.column + other.width) - column
    return Patch(row, column, height, width) if height > 0 and width > 0 else None


class TiledArray(NamedTuple):
    """An array whose last two axes are a grid, saved as a file for each tile."""

    folder: Path
    name: str
    grid: Grid

    @property
    def tiles(self) -> list[Patch]:
        return list(self.grid.whole.split(*TILE_SHAPE))

    def path(self, tile: Patch) -> Path:
        return self.folder / f"{self.name}-{tile.row}-{tile.column}.npy"

    def read(self, patch: Patch, *leading: int) -> Array:
        """A patch of the grid that has these indexes on the other axes."""
        height, width = TILE_SHAPE
        top, left = patch.row // height * height, patch.column // width * width
        around = Patch(top, left, patch.row + patch.height - top, patch.column + patch.width - left)
        values = np.empty((patch.height, patch.width), "f4")
        for tile in around.split(height, width):
            if shared := overlap(tile, patch):
                stored = open_array(self.path(tile))[leading]
                values[shared.within(patch)] = stored[shared.within(tile)]
        return values
