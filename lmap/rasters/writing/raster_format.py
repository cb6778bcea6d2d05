"""What every output format does."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import ClassVar, NamedTuple

import numpy as np

from lmap.rasters.geometry.grid import TILE, Grid
from lmap.rasters.running.parts import LayerTiles
from lmap.rasters.writing.codec import TileCodec
from lmap.rasters.writing.layer import Layer, Statistics
from lmap.rasters.writing.styles import Style

Task = Callable[[], None]


class FinishedLayer(NamedTuple):
    layer: Layer
    tiles: LayerTiles
    statistics: Statistics
    style: Style

    @property
    def attributes(self) -> dict[str, object]:
        """CF attributes, with the exact range."""
        if not self.statistics.cells:
            return self.layer.attributes
        extremes = np.array([self.statistics.minimum, self.statistics.maximum], self.layer.dtype)
        return self.layer.attributes | {"actual_range": extremes}


@dataclass(frozen=True)
class RasterFormat(ABC):
    compression: str = "deflate"
    overviews: bool = False
    takes_zstd: ClassVar[bool] = False
    takes_overviews: ClassVar[bool] = False

    def codec(self, grid: Grid) -> TileCodec:
        shape = min(TILE, grid.height), min(TILE, grid.width)
        return TileCodec(shape, self.compression, "shuffle")

    def final_size(self, raw: float, compressed: float) -> float:
        return compressed

    @abstractmethod
    def file_names(self, layer: Layer) -> list[str]:
        """The files that hold the layer, the main one first."""

    @abstractmethod
    def tasks(
        self, grid: Grid, layers: Sequence[FinishedLayer], folder: Path, scratch: Path
    ) -> list[Task]:
        """Independent steps that together write the layers into `folder`."""


class FilePerLayer(RasterFormat):
    def tasks(
        self, grid: Grid, layers: Sequence[FinishedLayer], folder: Path, scratch: Path
    ) -> list[Task]:
        return [
            partial(self.write, grid, each, folder / self.file_names(each.layer)[0], scratch)
            for each in layers
        ]

    @abstractmethod
    def write(self, grid: Grid, finished: FinishedLayer, path: Path, scratch: Path) -> None: ...
