"""What an atlas is made from, once its rasters are written."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import rasterio.windows
import shapely
from rasterio.warp import transform_bounds

from lmap.arrays import Array
from lmap.atlas.extent import Extent
from lmap.errors import LmapWarning
from lmap.gauges.screening import Screening
from lmap.geography.landmarks import Geography, geography_of
from lmap.mapping.request import QUALITY_OUTPUT, Output
from lmap.mapping.solution import Quality
from lmap.model.model import Model
from lmap.model.window import Window
from lmap.rasters.geometry.grid import DEGREES, Grid, Patch
from lmap.rasters.reading.raster import Raster
from lmap.rasters.running.scheduling import Runner, worker_count
from lmap.rasters.writing.geotiff import WITHOUT_LISTING
from lmap.rasters.writing.layer import Layer
from lmap.rasters.writing.styles import Style
from lmap.regional.result import Fit
from lmap.translations import Translator, translatable
from lmap.typesetting.elements import Picture

_MOST_THREADS = 4  # Each needs up to 150 MB for a plate.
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
    """A raster of the atlas that has been written.

    `window` is None for mean annual precipitation (MAP). `output` says which quantity was asked
    for; it is None for MAP and for the sample statistics of a gridded series.
    """

    layer: Layer
    style: Style
    path: Path
    window: Window | None
    output: Output | None

    @property
    def name(self) -> str:
        return self.layer.name

    @property
    def is_bound(self) -> bool:
        """Whether this is the lower or upper confidence bound of another layer."""
        return self.output is not None and bool(self.output.side)

    @property
    def is_main(self) -> bool:
        """Whether this is an estimate of one of the `MAIN_KINDS`."""
        return self.output is not None and self.output.kind in MAIN_KINDS and not self.is_bound

    def read(self, *, patch: Patch | None = None, shape: tuple[int, int] | None = None) -> Array:
        """The values, with NaN for no data: of one `patch`, or resampled to `shape`, if given."""
        window = None if patch is None else rasterio.windows.Window.from_slices(*patch.slices)
        with self._opened() as dataset:
            return self._with_nan(dataset.read(1, window=window, out_shape=shape))

    def at(self, cells: Sequence[Patch]) -> Array:
        """The values of single cells, with NaN for no data."""
        windows = [rasterio.windows.Window.from_slices(*cell.slices) for cell in cells]
        with self._opened() as dataset:
            return self._with_nan(
                np.array([dataset.read(1, window=each).item() for each in windows])
            )

    @contextmanager
    def _opened(self) -> Iterator[rasterio.DatasetReader]:
        with rasterio.Env(**WITHOUT_LISTING), rasterio.open(self.path) as dataset:
            yield dataset

    def _with_nan(self, stored: Array) -> Array:
        values = stored.astype("f4", copy=False)
        values[values == self.layer.nodata] = np.nan
        return values

    def heading(self, say: Translator) -> str:
        """The title with its units."""
        units = self.layer.units
        return self.layer.title if units == "1" else f"{self.layer.title} ({say(units)})"


class Plate(NamedTuple):
    """A map for print, as a PNG that has been written.

    `is_main` marks the few that a short document shows. `title_share` is the share of the
    picture's height, from the top, that holds only its title and subtitle.
    """

    path: Path
    title: str
    caption: str
    is_upright: bool
    is_main: bool
    window: Window | None
    title_share: float


def has_flag(flags: Array, flag: Quality) -> Array:
    """Which cells of a quality layer, as `AtlasLayer.read` gives it, have this flag."""
    return np.nan_to_num(flags).astype("u1") & np.uint8(flag) > 0


@dataclass
class Contents:
    """Everything that the page, the PDF and the QGIS project show.

    Attributes
    ----------
    sources
        The credits for the data.
    interval
        The level of the confidence bounds in percent, if there are any.
    fit, screening
        The analysis of the records. Both are None if the model was given.
    grid_errors
        The errors of MAP at held-out gauges, if it was gridded from the gauges.
    reporting
        The gauges of a bulletin, which has no fit.
    areas
        The polygons to summarise, as `read_areas` gives them.
    boundaries
        The outlines to draw, in the grid's coordinates: those of the areas, or else of the mask.
    extent
        The polygons that the atlas covers, and a sentence on them. Both may be empty.
    own_borders
        The user's polygons of countries, in degrees.
    elevation
        The heights that the plates shade, if the user gave any.
    workers
        How many threads may work at once; None for as many as there are cores.
    plates, cover_map
        The maps for print, and one without words for a cover, once they are drawn.
    """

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
    reporting: pd.DataFrame | None = None
    areas: gpd.GeoDataFrame | None = None
    boundaries: list[shapely.Geometry] = field(default_factory=list)
    extent: Extent = field(default_factory=Extent)
    own_borders: gpd.GeoDataFrame | None = None
    elevation: Raster | None = None
    workers: int | None = None
    plates: list[Plate] = field(default_factory=list)
    cover_map: Path | None = None
    logo: Picture | None = None

    @cached_property
    def geography(self) -> Geography:
        """The land, borders, towns and waters of the grid and of a rim around it."""
        grid = self.grid
        box = (
            grid.bounds if grid.is_geographic else transform_bounds(grid.crs, DEGREES, *grid.bounds)
        )
        west, south, east, north = box
        east += 360 if east < west else 0
        rim = min(max(east - west, north - south, 4) / 4, max(360 - (east - west), 0) / 2)
        around = west - rim, south - rim, east + rim, north + rim
        return geography_of(around, self.own_borders, self.say.language)

    @property
    def runner(self) -> Runner:
        """Threads of this machine, whatever cluster made the rasters."""
        return Runner(min(worker_count(self.workers), _MOST_THREADS))

    @property
    def credit(self) -> str:
        return self.say("Sources: {sources}.", sources="; ".join(self.sources))

    @property
    def windows(self) -> list[Window]:
        return list(dict.fromkeys(each.window for each in self.layers if each.window))

    @property
    def lead_window(self) -> Window:
        """The window that is shown first: the first of 12 months, or else the first of all."""
        return next((window for window in self.windows if window.months == 12), self.windows[0])

    @property
    def gauges(self) -> pd.DataFrame:
        """The gauges that were used and have coordinates."""
        columns = ["station", "name", "lon", "lat", "elevation", "map", "zone"]
        if self.fit is None:
            return pd.DataFrame(columns=columns) if self.reporting is None else self.reporting
        return self.fit.stations.drop_duplicates("station").dropna(subset="lon")[columns]

    def of_window(self, window: Window) -> list[AtlasLayer]:
        """The layers of a window: the main ones first, each followed by its bounds."""

        def rank(each: AtlasLayer) -> int:
            family = each.layer.family
            return MAIN_KINDS.index(family) if family in MAIN_KINDS else len(MAIN_KINDS)

        return sorted((each for each in self.layers if each.window == window), key=rank)

    def find(self, window: Window, output: Output) -> AtlasLayer | None:
        """The layer of a window that holds `output`, if there is one."""
        for layer in self.layers:
            if layer.window == window and layer.output == output:
                return layer
        return None

    @property
    def quality(self) -> AtlasLayer | None:
        """The flags of the lead window. Their bit for the reach is the same in all windows."""
        return self.find(self.lead_window, QUALITY_OUTPUT)

    def main_layers(self, kind: str) -> list[AtlasLayer]:
        """The estimates of one kind, such as "deficit", in the lead window."""
        layers = self.of_window(self.lead_window)
        return [layer for layer in layers if layer.is_main and layer.layer.family == kind]
