"""From a path or an xarray object to a checked, north-up `Raster`."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from rasterio.crs import CRS

from lmap.errors import LmapError, Message, warn
from lmap.files import existing_path
from lmap.files.features import (
    looks_like_degrees,
    parse_crs,
    read_polygons,
    source_name,
    warn_of_assumed_crs,
)
from lmap.files.units import rain_units
from lmap.rasters.geometry.grid import DEGREES, Grid, Patch, describe_extent
from lmap.rasters.geometry.outline import Outline, project
from lmap.rasters.reading.gdal_source import open_gdal
from lmap.rasters.reading.idrisi_source import open_idrisi
from lmap.rasters.reading.quantities import MEAN_ANNUAL_RAIN, Quantity
from lmap.rasters.reading.raster import Cleaner, Raster
from lmap.rasters.reading.source import Source

_ARRAY_ENDINGS = (".nc", ".nc4", ".cdf", ".netcdf", ".zarr")
_HEADER_COMPANIONS = (".bil", ".bsq", ".bip", ".flt")


def is_array_store(path: Path) -> bool:
    markers = (".zgroup", "zarr.json")
    return path.suffix.lower() in _ARRAY_ENDINGS or any((path / m).exists() for m in markers)


def open_raster(
    raster: Any,
    quantity: Quantity = MEAN_ANNUAL_RAIN,
    *,
    mask: Any = None,
    bounds: Sequence[float] | None = None,
    units: str | None = None,
    crs: CRS | str | int | None = None,
    band: int | None = None,
    variable: str | None = None,
    years: float = 1.0,
    units_option: str = "--units",
) -> Raster:
    """A path or a DataArray as a raster, with rain in mm, cut to the mask and the bounds.

    `years` is the time over which a rate of rain, such as mm/day, is totalled.
    """
    if isinstance(raster, Raster):
        return raster
    name = str(source_name(raster, quantity.what))
    source = _open_source(raster, name, quantity, band, variable)
    factor = 1.0
    if quantity.is_rain:
        millimetres, times_a_year = rain_units(name, source.units, units)
        factor = millimetres * (1.0 if times_a_year is None else times_a_year * years)
    opened = place_raster(source, Cleaner(name, quantity, factor), crs)
    opened = cut_raster(opened, mask, bounds)
    if quantity is MEAN_ANNUAL_RAIN and not hasattr(source.cells, "dask"):
        _warn_of_other_units(opened, units_option)
    return opened


def open_map(raster: Any, map_units: str | None, **options: Any) -> Raster:
    """The MAP raster of a command whose --units belong to other input."""
    return open_raster(raster, units=map_units, units_option="--map-units", **options)


def place_raster(source: Source, clean: Cleaner, crs: CRS | str | int | None) -> Raster:
    """The source with its coordinate system settled, and longitudes from -180 to 180."""
    grid = replace(source.grid, crs=_settle_crs(source, clean.name, crs))
    west, _, east, _ = grid.bounds
    if grid.is_geographic and west >= 180 - grid.cell_width:
        return Raster(source, replace(grid, west=west - 360), clean)
    round_the_world = abs(east - west - 360) < grid.cell_width / 2
    if grid.is_geographic and round_the_world and east > 180 + grid.cell_width:
        seam = int(np.ceil((180 - west) / grid.cell_width - 0.5 - 1e-6))
        grid = replace(grid, west=west + seam * grid.cell_width - 360)
        return Raster(source, grid, clean, origin=(0, seam))
    return Raster(source, grid, clean)


def cut_raster(raster: Raster, mask: Any, bounds: Sequence[float] | None) -> Raster:
    if bounds is not None:
        raster = _crop(raster, raster.grid.box_from_user(bounds), "--bounds")
    if mask is None:
        return raster
    polygons = read_polygons(mask, Message("the mask"), raster.grid.crs).geometry
    if raster.grid.crs is None and polygons.crs is not None:
        require_crs(raster, Message("a mask"))
    geometry = project(polygons, raster.grid).union_all()
    raster = _crop(raster, geometry.bounds, source_name(mask, Message("the mask")))
    return replace(raster, clean=replace(raster.clean, mask=Outline.on_grid(geometry, raster.grid)))


def require_crs(raster: Raster, purpose: str | Message) -> None:
    if raster.grid.crs is None:
        raise LmapError(
            "{name}: states no coordinate system, and {purpose} needs one. Give it with "
            "--crs, as in --crs EPSG:32719.",
            name=raster.name,
            purpose=purpose,
        )


def _open_source(
    raster: Any, name: str, quantity: Quantity, band: int | None, variable: str | None
) -> Source:
    path = existing_path(raster, quantity.what) if isinstance(raster, str | os.PathLike) else None
    if path is None or is_array_store(path):
        from lmap.rasters.reading import xarray_source

        if path is not None:
            raster = xarray_source.open_variable(path, variable)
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
    if path.suffix.lower() == ".hdr":
        companions = (path.with_suffix(ending) for ending in _HEADER_COMPANIONS)
        path = next((file for file in companions if file.exists()), path)
    return open_gdal(path, band)


def _settle_crs(source: Source, name: str, option: CRS | str | int | None) -> CRS | None:
    crs = source.grid.crs
    given = None if option is None else parse_crs(option)
    in_degrees = _could_be_degrees(source.grid)
    if crs is None and given is None and source.may_be_degrees and in_degrees:
        warn_of_assumed_crs(name, "WGS 84")
        return parse_crs(DEGREES)
    if crs is not None and given is not None and crs != given:
        warn("{name}: states its own coordinate system, so --crs is not applied to it.", name=name)
    crs = crs or given
    if crs is None:
        warn("{name}: states no coordinate system. Give one with --crs.", name=name)
    elif crs.is_geographic and not in_degrees:
        raise LmapError(
            "{name}: its coordinate system is in degrees, but its extent is {extent}. Assign "
            "the right system in a GIS.",
            name=name,
            extent=describe_extent(source.grid.bounds),
        )
    return crs


def _could_be_degrees(grid: Grid) -> bool:
    return looks_like_degrees(
        float(grid.x(0)),
        float(grid.y(grid.height - 1)),
        float(grid.x(grid.width - 1)),
        float(grid.y(0)),
    )


def _crop(raster: Raster, box: Sequence[float], what: str | Message) -> Raster:
    patch = raster.grid.patch_covering(box) if np.isfinite(box).all() else None
    if patch is None:
        raise LmapError(
            "{what}: covers {box}, which misses {name} ({extent}). Check the place and the "
            "coordinate systems.",
            what=what,
            box=describe_extent(box),
            name=raster.name,
            extent=describe_extent(raster.grid.bounds),
        )
    return raster.crop(patch)


def _warn_of_other_units(raster: Raster, option: str) -> None:
    grid = raster.grid
    side = min(128, grid.height, grid.width)
    patches = [
        Patch((grid.height - side) * down // 4, (grid.width - side) * across // 4, side, side)
        for down, across in ((1, 1), (1, 3), (2, 2), (3, 1), (3, 3))
    ]
    if grid.cells <= 2**20:
        patches = [grid.whole]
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
