"""NetCDF, Zarr and the caller's own xarray objects."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import rioxarray  # noqa: F401  (adds the .rio accessor)
import xarray as xr

from lmap.arrays import Array
from lmap.errors import LmapError, Message, name_some
from lmap.files.features import parse_crs
from lmap.files.indirection import require_plain_hdf5, require_plain_sidecars
from lmap.files.inputs import note_inputs
from lmap.files.sidecars import with_sidecars
from lmap.rasters.geometry.grid import DEGREES, Grid, require_sane_size
from lmap.rasters.reading.source import Source

_AXIS_NAMES = {
    "X": ("x", "lon", "long", "longitude", "longitud", "easting", "projection_x_coordinate"),
    "Y": ("y", "lat", "latitude", "latitud", "northing", "projection_y_coordinate"),
}


@dataclass(frozen=True)
class StoredVariable:
    """A variable in a file, which is read when it is sliced."""

    variable: xr.Variable
    name: str

    def __getitem__(self, slices: tuple[slice, ...]) -> Array:
        try:
            return self.variable[slices].to_numpy()
        except (OSError, RuntimeError, ValueError) as error:
            raise LmapError(
                "{name}: cannot be read ({error}). The file is damaged: copy it again.",
                name=self.name,
                error=str(error),
            ) from None


def open_variable(path: Path, variable: str | None, *, times: bool = False) -> xr.DataArray:
    """The one gridded variable of a NetCDF file or Zarr store, not yet loaded."""
    note_inputs(with_sidecars(path))
    options: dict[str, Any]
    if path.is_file():
        require_plain_hdf5(path)
        with path.open("rb") as file:
            options = {"engine": "scipy" if file.read(3) == b"CDF" else "h5netcdf"}
    else:
        require_plain_sidecars(path)
        options = {"engine": "zarr", "consolidated": False}
    try:
        dataset = xr.open_dataset(
            path.absolute(),
            decode_coords="all",
            decode_times=times,
            decode_timedelta=False,
            cache=False,
            **options,
        )
    except (OSError, ValueError, TypeError, KeyError, IndexError) as error:
        raise LmapError(
            "{path}: cannot be read as NetCDF or Zarr ({error}). Copy the file again, or save "
            "it as NetCDF-4.",
            path=path,
            error=str(error)[:200],
        ) from None
    gridded = [str(name) for name, each in dataset.data_vars.items() if all(_axes(each))]
    if variable is None and len(gridded) == 1:
        variable = gridded[0]
    if not gridded:
        raise LmapError(
            "{path}: has no variable on x and y, or lon and lat. Give a regular grid.", path=path
        )
    if variable not in gridded:
        raise LmapError(
            "{path}: has the variables {variables}. Choose one with --variable.",
            path=path,
            variables=name_some(gridded, 24),
        )
    return dataset[variable]


def spatial_axes(array: xr.DataArray, name: str) -> tuple[str, str]:
    y, x = _axes(array)
    if not (y and x):
        raise LmapError(
            "{name}: has the dimensions {dimensions}. It needs coordinates named x and y, or "
            "lon and lat.",
            name=name,
            dimensions=name_some(array.dims),
        )
    return y, x


def unpack(array: xr.DataArray) -> xr.Variable:
    """The true values. rioxarray leaves packing and nodata in the attributes by default."""
    dataset = xr.decode_cf(xr.Dataset({"cells": array.variable}), decode_timedelta=False)
    return dataset["cells"].variable


def array_source(array: xr.DataArray, name: str, band: int | None, path: Path | None) -> Source:
    y, x = spatial_axes(array, name)
    require_sane_size(name, array.sizes[y], array.sizes[x])
    array = _one_band(array, name, (y, x), band).transpose(y, x)
    unpacked = unpack(array)
    stored = array.rio.set_spatial_dims(x_dim=x, y_dim=y).rio
    known = stored.transform() if 1 in array.shape and stored.grid_mapping in array.coords else None
    first_x, step_x = _axis(array[x], name, known and known.a)
    first_y, step_y = _axis(array[y], name, known and known.e)
    height, width = array.shape
    west = min(first_x, first_x + step_x * (width - 1)) - abs(step_x) / 2
    north = max(first_y, first_y + step_y * (height - 1)) + abs(step_y) / 2
    crs = stored.crs or None
    if crs is None and (x.lower().startswith("lon") or "degree" in array[x].attrs.get("units", "")):
        crs = parse_crs(DEGREES)
    files: list[Path] = []
    if path is not None:
        files = sorted(p for p in path.rglob("*") if p.is_file()) if path.is_dir() else [path]
    return Source(
        unpacked.data if path is None else StoredVariable(unpacked, name),
        Grid(west, north, abs(step_x), abs(step_y), height, width, crs),
        str(array.attrs.get("units", "")),
        tuple(files),
        block_width=array.encoding.get("preferred_chunks", {}).get(x, width if path else 1),
        south_up=step_y > 0,
        east_first=step_x < 0,
        selection=f"{array.name}, band {band or 1}",
    )


def _axes(array: xr.DataArray) -> list[str | None]:
    def is_axis(dimension: str, axis: str) -> bool:
        if dimension not in array.coords:
            return False
        attributes = array[dimension].attrs
        names = {dimension.lower(), str(attributes.get("standard_name", "")).lower()}
        return attributes.get("axis") == axis or bool(names & set(_AXIS_NAMES[axis]))

    return [next((str(d) for d in array.dims if is_axis(str(d), axis)), None) for axis in "YX"]


def _one_band(
    array: xr.DataArray, name: str, axes: tuple[str, str], band: int | None
) -> xr.DataArray:
    others = [dimension for dimension in array.dims if dimension not in axes]
    long = [dimension for dimension in others if array.sizes[dimension] > 1]
    steps = array.sizes[long[0]] if long else 1
    is_chosen = not long if band is None else 1 <= band <= steps
    if len(long) > 1 or not is_chosen:
        listed: str | Message = Message("one")
        for index, dimension in enumerate(long):
            size = Message(
                "{size} along {dimension}", size=array.sizes[dimension], dimension=dimension
            )
            listed = Message("{first}, {second}", first=listed, second=size) if index else size
        raise LmapError(
            "{name}: has these bands: {listed}. Choose one with --band, counting from 1. For "
            "a monthly series, use lmap atlas.",
            name=name,
            listed=listed,
        )
    return array.isel({each: (band or 1) - 1 if each in long else 0 for each in others})


def _axis(coordinate: xr.DataArray, name: str, known_step: float | None) -> tuple[float, float]:
    """The first centre and the step."""
    stored = coordinate.to_numpy()
    values = stored.astype(float)
    # The shortest decimals that give a float32 are what its author meant.
    first, last = float(str(stored[0])), float(str(stored[-1]))
    step = (last - first) / (values.size - 1) if values.size > 1 else known_step
    if (
        not step
        or not np.abs(values - first - step * np.arange(values.size)).max() < abs(step) / 20
    ):
        raise LmapError(
            "{name}: its coordinate '{coordinate}' is not evenly spaced, or has one value. "
            "Resample it to a regular grid.",
            name=name,
            coordinate=coordinate.name,
        )
    return first, float(step)
