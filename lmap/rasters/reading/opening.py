"""From a path or an xarray object to a checked, north-up `Raster`."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from lmap.errors import LmapError, warn
from lmap.files import existing_path
from lmap.files.features import source_name
from lmap.files.units import rain_units
from lmap.files.wildcards import RASTER_ENDINGS, has_wildcard, is_plain_folder
from lmap.options.reading_options import ReadingOptions
from lmap.rasters.geometry.grid import Patch
from lmap.rasters.reading.gdal_source import data_file, open_gdal
from lmap.rasters.reading.idrisi_source import open_idrisi
from lmap.rasters.reading.placing import cut_raster, is_array_store, place_raster
from lmap.rasters.reading.quantities import MEAN_ANNUAL_RAIN, WETTEST_MM, Quantity
from lmap.rasters.reading.raster import Cleaner, Raster
from lmap.rasters.reading.source import SeveralBandsError, Source
from lmap.rasters.series.dating import UndatedError
from lmap.rasters.series.named_dates import is_named_as_month
from lmap.rasters.series.unpacking import is_packed

if TYPE_CHECKING:
    from lmap.options.kinds import CrsLike, PolygonsLike, RasterLike


def open_raster(
    raster: RasterLike | Sequence[RasterLike] | Raster,
    quantity: Quantity = MEAN_ANNUAL_RAIN,
    *,
    mask: PolygonsLike | None = None,
    bounds: Sequence[float] | None = None,
    units: str | None = None,
    crs: CrsLike | None = None,
    band: int | None = None,
    variable: str | None = None,
    start: str | None = None,
    years: float = 1.0,
    units_option: str = "--units",
) -> Raster:
    """A path or a DataArray as a raster, with rain in mm, cut to the mask and the bounds.

    Mean annual rain may also be given as twelve monthly normals, or as a series.
    `years` is the time over which a rate of rain, such as mm/day, is totalled.
    """
    if isinstance(raster, Raster):
        return raster
    is_map = quantity is MEAN_ANNUAL_RAIN
    reading = ReadingOptions(units=units, crs=crs, band=band, variable=variable, start=start)
    sources = list(raster) if isinstance(raster, list | tuple) else [raster]

    def as_months() -> Raster:
        from lmap.rasters.series.series_reader import open_mean_annual  # It needs xarray.

        return open_mean_annual(sources, reading, mask, bounds, units_option)

    if is_map and (len(sources) > 1 or any(map(_is_collection, sources))):
        return as_months()
    name = str(source_name(raster, quantity.what))
    try:
        source = _open_source(
            sources[0] if len(sources) == 1 else raster, name, quantity, band, variable
        )
    except SeveralBandsError as several:
        if not is_map or band is not None:
            raise
        try:
            return as_months()
        except UndatedError:
            raise LmapError(
                "{cause} If the bands are months, give the first with --start, as in --start "
                "1981-01.",
                cause=several.message,
            ) from None
    factor, times_a_year = 1.0, None
    if quantity.is_rain:
        millimetres, times_a_year = rain_units(name, source.units, units)
        factor = millimetres * (1.0 if times_a_year is None else times_a_year * years)
    opened = place_raster(source, Cleaner(name, quantity, factor), crs)
    opened = cut_raster(opened, mask, bounds)
    if is_map and band is None and is_named_as_month(Path(name).name):
        warn(
            "{name}: is named like the rain of one month, but is taken as that of a mean year. "
            "If it is one month, give the folder with all of them.",
            name=name,
        )
    if is_map and not hasattr(source.cells, "dask"):
        if units is None and times_a_year not in (None, 1):
            _require_true_rate(opened, units_option)
        _warn_of_other_units(opened, units_option)
    return opened


def open_map(raster: RasterLike | Raster, map_units: str | None, **options: Any) -> Raster:
    """The MAP raster of a command whose --units belong to other input."""
    return open_raster(raster, units=map_units, units_option="--map-units", **options)


def _is_collection(source: object) -> bool:
    if not isinstance(source, str | os.PathLike):
        return False
    path = Path(source)
    return has_wildcard(source) or is_packed(path) or _is_folder_of_rasters(path)


def _is_folder_of_rasters(path: Path) -> bool:
    # A file geodatabase, and an ESRI grid with its names in capitals, are folders too.
    return is_plain_folder(path, (*RASTER_ENDINGS, ".gdb")) and not (path / "HDR.ADF").exists()


def _open_source(
    raster: object, name: str, quantity: Quantity, band: int | None, variable: str | None
) -> Source:
    path = existing_path(raster, quantity.what) if isinstance(raster, str | os.PathLike) else None
    if path is None or is_array_store(path):
        from lmap.rasters.reading import xarray_source

        if path is not None:
            raster = xarray_source.open_variable(path, variable, is_rain=quantity.is_rain)
        elif not isinstance(raster, xarray_source.xr.DataArray):
            raise LmapError(
                "{name} is a {kind}. Give a path or a DataArray.",
                name=name,
                kind=type(raster).__name__,
            )
        return xarray_source.array_source(raster, name, band, path)
    if variable is not None:
        raise LmapError(
            "{path}: is not NetCDF or Zarr, so --variable does not apply. Use --band.", path=path
        )
    if path.suffix.lower() in (".rst", ".rdc"):
        if band not in (None, 1):
            raise LmapError("{path}: has one band. Leave out --band.", path=path)
        return open_idrisi(path)
    return open_gdal(data_file(path), band)


def _sample_patches(raster: Raster) -> list[Patch]:
    grid = raster.grid
    side = min(128, grid.height, grid.width)
    patches = [
        Patch((grid.height - side) * down // 4, (grid.width - side) * across // 4, side, side)
        for down, across in ((1, 1), (1, 3), (2, 2), (3, 1), (3, 3))
    ]
    return [grid.whole] if grid.cells <= 2**20 else patches


def _require_true_rate(raster: Raster, option: str) -> None:
    """A sum over the year often keeps the units of its months or days."""
    stored = np.concatenate([np.ravel(raster.stored(patch)) for patch in _sample_patches(raster)])
    stored = stored[(stored > 0) & (stored <= MEAN_ANNUAL_RAIN.high)]
    if stored.size and (typical := np.median(stored) * raster.clean.factor) > WETTEST_MM:
        raise LmapError(
            "{name}: with its units, '{units}', a typical cell has {typical:,.0f} mm of rain a "
            "year, which cannot be. If the values are annual totals in mm, give {option} mm.",
            name=raster.name,
            units=raster.source.units,
            typical=float(typical),
            option=option,
        )


def _warn_of_other_units(raster: Raster, option: str) -> None:
    patches = _sample_patches(raster)
    values = np.concatenate([raster.read(patch).ravel() for patch in patches])
    values = values[values > 0]
    if values.size and (np.quantile(values, 0.99) < 100 or np.median(values) > 5000):
        warn(
            "{name}: a typical cell has {typical:.3g} mm of rain a year, which is unusual. "
            "If the values are in other units, give {option}.",
            name=raster.name,
            option=option,
            typical=float(np.median(values)),
        )
