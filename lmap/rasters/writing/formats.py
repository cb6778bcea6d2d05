"""The output formats, by the names that users give them."""

from importlib import import_module
from typing import TYPE_CHECKING

from lmap.errors import LmapError, require_choice

if TYPE_CHECKING:
    from lmap.rasters.writing.raster_format import RasterFormat

# The module and class of each, imported when chosen.
FORMATS = {
    "geotiff": ("geotiff", "GeoTiff"),
    "cog": ("geotiff", "CloudOptimized"),
    "idrisi": ("idrisi", "Idrisi"),
    "netcdf": ("netcdf", "NetCdf"),
    "zarr": ("zarr", "Zarr"),
}


def choose_format(name: str, compress: str = "deflate", overviews: bool = False) -> "RasterFormat":
    from lmap.rasters.writing.codec import COMPRESSIONS

    require_choice(name, FORMATS, "--format:")
    require_choice(compress, COMPRESSIONS, "--compress:")
    module, class_name = FORMATS[name]
    kind = getattr(import_module(f"{__package__}.{module}"), class_name)
    if compress == "zstd" and not kind.takes_zstd:
        raise LmapError("--compress zstd does not apply to {name}. Leave it out.", name=name)
    if overviews and not kind.takes_overviews:
        raise LmapError("--overviews does not apply to {name}. Leave it out.", name=name)
    return kind(compress, overviews)
