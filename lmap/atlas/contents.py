"""What an atlas is made from, once its rasters are written."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import rasterio

from lmap.arrays import Array
from lmap.errors import LmapWarning
from lmap.gauges.screening import Screening
from lmap.mapping.request import Output
from lmap.model.model import Model
from lmap.model.window import Window
from lmap.rasters.geometry.grid import Grid
from lmap.rasters.writing.layer import Layer
from lmap.rasters.writing.styles import Style
from lmap.regional.result import Fit
from lmap.translations import Translator, translatable

YEARS = translatable("years")
# The layers that answer the reader's question, in the order shown.
MAIN_KINDS = (
    "return_period",
    "wet_return_period",
    "probability",
    "depth",
    "deficit",
    "drought_class",
)


@dataclass(frozen=True)
class AtlasLayer:
    """A written raster. MAP has no window, and no `output` like the samples of a series."""

    layer: Layer
    style: Style
    path: Path
    window: Window | None
    output: Output | None

    @property
    def is_main(self) -> bool:
        return self.output is not None and self.output.kind in MAIN_KINDS and not self.output.side

    def read(self, **options: Any) -> Array:
        with rasterio.open(self.path) as dataset:
            values = dataset.read(1, **options).astype("f4")
        return np.where(values == self.layer.nodata, np.nan, values)

    def heading(self, say: Translator) -> str:
        """The title with its units."""
        units = self.layer.units
        return self.layer.title if units == "1" else f"{self.layer.title} ({say(units)})"


@dataclass
class Contents:
    """`pooled` is None unless the maps come from a gridded series. `areas` is a GeoDataFrame."""

    name: str
    say: Translator
    grid: Grid
    model: Model
    layers: list[AtlasLayer]
    sources: list[str]
    interval: float | None
    warnings: list[LmapWarning]
    fit: Fit | None = None
    screening: Screening | None = None
    grid_errors: dict[str, float] | None = None
    pooled: int | None = None
    areas: Any = None
    boundaries: list[Any] = field(default_factory=list)

    @property
    def windows(self) -> list[Window]:
        return list(dict.fromkeys(each.window for each in self.layers if each.window))

    @property
    def lead_window(self) -> Window:
        return next((window for window in self.windows if window.months == 12), self.windows[0])

    @property
    def gauges(self) -> pd.DataFrame:
        """Those that were used and have coordinates."""
        columns = ["station", "name", "lon", "lat", "elevation", "map", "zone"]
        if self.fit is None or self.pooled is not None:
            return pd.DataFrame(columns=columns)
        return self.fit.stations.drop_duplicates("station").dropna(subset="lon")[columns]

    def of_window(self, window: Window) -> list[AtlasLayer]:
        """Main layers first, each followed by its bounds."""

        def rank(each: AtlasLayer) -> int:
            family = each.layer.family
            return MAIN_KINDS.index(family) if family in MAIN_KINDS else len(MAIN_KINDS)

        return sorted((each for each in self.layers if each.window == window), key=rank)

    def find(self, window: Window, output: Output) -> AtlasLayer | None:
        return next((e for e in self.layers if (e.window, e.output) == (window, output)), None)
