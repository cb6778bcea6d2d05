"""The options that name what a run reads."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from lmap.options.declaration import option

if TYPE_CHECKING:
    import xarray as xr

    from lmap.files import FilePath
    from lmap.options.kinds import ModelLike, ObservedLike, RasterLike, RecordsLike, TableLike


@dataclass(frozen=True)
class InputOptions:
    """What a run reads."""

    records: RecordsLike | xr.DataArray | None = option(
        None,
        "Gauge records or, for an atlas or a bulletin, gridded rain. Give files, folders, zip "
        "archives or wildcards. From Python they may also be "
        "DataFrames, or the result of `read_records`, which takes the options for reading them.",
        "RECORDS",
        many=True,
        is_path=True,
    )
    raster: RasterLike | None = option(
        None, "A raster of mean annual precipitation (MAP).", "RASTER", is_path=True
    )
    observed: ObservedLike | None = option(
        None,
        "Gauge records, a monthly series, or a raster of totals for each year, with the year in "
        "which the window starts in its name. Folders and wildcards are expanded. From Python it "
        "may also be a mapping from years to rasters.",
        "OBSERVED",
        many=True,
        is_path=True,
    )
    series: TableLike | RasterLike | None = option(
        None, "A table of times and rain.", "SERIES", is_path=True
    )
    map: RasterLike | None = option(
        None, "A raster of mean annual precipitation (MAP).", "RASTER", is_path=True
    )
    elevation: RasterLike | None = option(
        None,
        "A raster of elevation, in m. Mean annual precipitation is gridded on its cells.",
        "DEM",
        is_path=True,
    )
    model: ModelLike | None = option(
        None,
        "A model file, the folder of a fit, or the name central-chile. From Python it may also be "
        "a `Model`.",
        "MODEL",
        is_path=True,
        names=("central-chile",),
    )
    settings: FilePath | None = option(
        None,
        "The settings that an earlier run saved; other options override them.",
        "FILE",
        is_path=True,
    )
    at: Sequence[float] | None = option(
        None, "One place, as longitude and latitude in degrees.", ("LON", "LAT"), float
    )
    points: TableLike | None = option(None, "A table or GIS file of places.", "FILE", is_path=True)
