"""An output layer, and the statistics of its cells."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lmap.arrays import Array
from lmap.rasters.writing.styles import Palette

BYTE_NODATA = 255  # In layers of classes or flags.


@dataclass(frozen=True)
class Layer:
    """One raster of the output. `family` is the kind of layer, such as "probability"."""

    name: str
    title: str
    units: str
    palette: Palette
    family: str
    group: str = ""

    @property
    def scale(self) -> str:
        """Layers with the same one share their colours: each family, and all amounts of rain."""
        return "rain" if self.units == "mm" else self.family

    @property
    def dtype(self) -> np.dtype:
        return np.dtype("u1" if self.palette.categories else "<f4")

    @property
    def nodata(self) -> int:
        return BYTE_NODATA if self.palette.categories else -9999

    @property
    def description(self) -> str:
        return f"{self.title}, {self.group}" if self.group else self.title

    @property
    def attributes(self) -> dict[str, object]:
        """CF attributes."""
        attributes: dict[str, object] = {"long_name": self.description, "units": self.units}
        if flags := self.palette.flags:
            key = "flag_masks" if self.palette.bitwise else "flag_values"
            attributes[key] = np.array(list(flags), self.dtype)
            attributes["flag_meanings"] = " ".join("_".join(t.split()) for t in flags.values())
        return attributes

    def blank(self, shape: tuple[int, ...]) -> Array:
        """An array of nodata, which in memory is NaN for a layer of floats."""
        return np.full(shape, self.nodata if self.palette.categories else np.nan, self.dtype)


class Statistics(NamedTuple):
    cells: int
    minimum: float
    maximum: float
    mean: float
    squares: float  # The sum of squared departures from the mean.

    @classmethod
    def of(cls, valid: Array) -> "Statistics":
        if not valid.size:
            return NO_CELLS
        departures = valid.astype(float).ravel()
        mean = departures.mean()
        departures -= mean
        squares = np.einsum("i,i", departures, departures)
        return cls(valid.size, float(valid.min()), float(valid.max()), float(mean), float(squares))

    @classmethod
    def combine(cls, tiles: Array) -> "Statistics":
        """From a structured array with these fields. Exact sums make the order irrelevant."""
        cells = int(tiles["cells"].sum())
        if not cells:
            return NO_CELLS
        mean = math.fsum(tiles["cells"] * tiles["mean"]) / cells
        squares = math.fsum(tiles["squares"] + tiles["cells"] * (tiles["mean"] - mean) ** 2)
        return cls(
            cells, float(tiles["minimum"].min()), float(tiles["maximum"].max()), mean, squares
        )

    def gdal_tags(self, all_cells: int) -> dict[str, str]:
        tags = {"VALID_PERCENT": 100 * self.cells / all_cells}
        if self.cells:
            deviation = math.sqrt(self.squares / self.cells)
            tags |= {
                "MINIMUM": self.minimum,
                "MAXIMUM": self.maximum,
                "MEAN": self.mean,
                "STDDEV": deviation,
            }
        return {f"STATISTICS_{key}": repr(value) for key, value in tags.items()}


NO_CELLS = Statistics(0, math.inf, -math.inf, 0.0, 0.0)
