"""Settling where a raster lies, and cutting it to a mask and to bounds."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from rasterio.crs import CRS

from lmap.errors import LmapError, Message, warn
from lmap.files.features import (
    looks_like_degrees,
    parse_crs,
    read_polygons,
    source_name,
    warn_of_assumed_crs,
)
from lmap.rasters.geometry.grid import DEGREES, Grid, describe_extent
from lmap.rasters.geometry.longitudes import narrowest_span
from lmap.rasters.geometry.outline import Outline, project
from lmap.rasters.reading.raster import Cleaner, Raster
from lmap.rasters.reading.source import Source

if TYPE_CHECKING:
    from lmap.options.kinds import CrsLike, PolygonsLike

_ARRAY_ENDINGS = (".nc", ".nc4", ".cdf", ".netcdf", ".zarr", ".hdf5")


def is_array_store(path: Path) -> bool:
    """Whether this is NetCDF or Zarr, which xarray reads in place of GDAL."""
    markers = (".zgroup", "zarr.json")
    return path.suffix.lower() in _ARRAY_ENDINGS or any((path / m).exists() for m in markers)


def place_raster(source: Source, clean: Cleaner, crs: CrsLike | None) -> Raster:
    """The source with its coordinate system settled, and longitudes from -180 to 180."""
    if source.grid.is_geographic and -360 <= source.grid.x(0) < -181:
        source = replace(source, grid=replace(source.grid, west=source.grid.west + 360))
    grid = replace(source.grid, crs=_settle_crs(source, clean.name, crs))
    if source.axis_metres and grid.crs is not None and grid.crs.is_projected:
        grid = grid.scaled(source.axis_metres / grid.crs.linear_units_factor[1])
    raster = Raster(source, grid, clean, origin=(0, source.seam))
    west, _, east, _ = grid.bounds
    if grid.is_geographic and west >= 180 - grid.cell_width and not grid.is_round_the_world:
        return replace(raster, grid=replace(grid, west=west - 360))
    if grid.is_round_the_world and east > 180 + grid.cell_width:
        return _turned(raster, math.ceil((-180 - west) / grid.cell_width - 0.5 - 1e-6))
    return raster


def _turned(raster: Raster, columns: int) -> Raster:
    """A raster that goes round the world, starting this many columns further east."""
    grid = raster.grid
    origin = raster.origin[0], (raster.origin[1] + columns) % grid.width
    grid = replace(grid, west=grid.west + columns * grid.cell_width)
    return replace(raster, grid=grid, origin=origin)


def facing(raster: Raster, west: float, east: float) -> Raster:
    """The raster with its seam outside these longitudes, if it goes round the world."""
    grid = raster.grid
    slack = grid.cell_width / 2 + 1e-6
    fits = grid.west - slack <= west and east <= grid.bounds[2] + slack
    if fits or not grid.is_round_the_world or raster.clean.mask is not None:
        return raster
    return _turned(raster, math.floor((west - grid.west) / grid.cell_width + 1e-6))


def cut_raster(raster: Raster, mask: PolygonsLike | None, bounds: Sequence[float] | None) -> Raster:
    """The part of a raster within the bounds and the mask, with nodata outside the mask."""
    if bounds is not None:
        box = raster.grid.box_from_user(bounds)
        raster = _crop(facing(raster, box[0], box[2]), box, "--bounds")
    if mask is None:
        return raster
    features = read_polygons(mask, Message("the mask"), raster.grid.crs)
    polygons = features.geometry
    # The outline of --country is one named feature, and its user knows of no mask.
    is_named = len(features) == 1 and "name" in features
    what = source_name(mask, str(features["name"].iloc[0]) if is_named else Message("the mask"))
    if raster.grid.crs is None and polygons.crs is not None:
        require_crs(raster, Message("a mask"))
    if raster.grid.is_round_the_world:
        raster = facing(raster, *narrowest_span(project(polygons, raster.grid)))
    geometry = project(polygons, raster.grid).union_all()
    raster = _crop(raster, geometry.bounds, what)
    return replace(raster, clean=replace(raster.clean, mask=Outline.on_grid(geometry, raster.grid)))


def require_crs(raster: Raster, purpose: str | Message) -> None:
    """Refuse a raster without a coordinate system. `purpose` is what needs one."""
    if raster.grid.crs is None:
        raise LmapError(
            "{name}: states no coordinate system, and {purpose} needs one. Give it with "
            "--crs, as in --crs EPSG:32719.",
            name=raster.name,
            purpose=purpose,
        )


def _settle_crs(source: Source, name: str, option: CrsLike | None) -> CRS | None:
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
    elif replace(source.grid, crs=crs).is_geographic and not in_degrees:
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
        if raster.grid.is_geographic and (box[0] >= 180 or box[2] <= -180):
            turn = math.copysign(360, box[0])  # It was moved round the world, towards the grid.
            box = box[0] - turn, box[1], box[2] - turn, box[3]
        raise LmapError(
            "{what}: covers {box}, which misses {name} ({extent}). Check the place and the "
            "coordinate systems.",
            what=what,
            box=describe_extent(box),
            name=raster.name,
            extent=describe_extent(raster.grid.bounds),
        )
    return raster.crop(patch)
