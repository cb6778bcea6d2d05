"""The options that say how the results look."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from lmap.options.declaration import option
from lmap.translations import LANGUAGES

if TYPE_CHECKING:
    from lmap.files import FilePath
    from lmap.options.kinds import PolygonsLike

RASTER_FORMATS = ("geotiff", "cog", "idrisi", "netcdf", "zarr")


@dataclass(frozen=True)
class WritingOptions:
    """What the results look like."""

    name: str | None = option(
        None, "A name for the model or the atlas.", "TEXT", unset="that of the records"
    )
    credit: str | None = option(
        None, "The sources to print on the plates.", "TEXT", unset="the files' names"
    )
    language: str = option(
        "en",
        "The language of labels and reports. On the command line it is also that of warnings and "
        "errors.",
        choices=LANGUAGES,
    )
    areas: PolygonsLike | Sequence[FilePath] | None = option(
        None,
        "Polygons of municipalities or basins to summarise. Folders and wildcards are expanded.",
        "POLYGONS",
        many=True,
        is_path=True,
    )
    area_name: str | None = option(
        None, "The column that names the areas.", "COLUMN", unset="guessed"
    )
    borders: PolygonsLike | None = option(
        None,
        "Your own polygons of countries, to use in place of Natural Earth's borders.",
        "POLYGONS",
        is_path=True,
    )
    logo: FilePath | None = option(
        None, "A PNG or JPEG picture for the cover.", "FILE", is_path=True
    )
    figures: bool = option(True, "Draw figures besides the tables.")
    format: str = option(
        "geotiff",
        "The format of the rasters. An atlas takes geotiff, cog or idrisi.",
        choices=RASTER_FORMATS,
    )
    compress: str = option(
        "deflate",
        "The compression of the rasters. Only a recent GIS reads zstd.",
        choices=("deflate", "zstd"),
    )
    overviews: bool = option(False, "Add overviews to GeoTIFFs, for quick display.")
