"""NetCDF, Zarr and the caller's own xarray objects."""

import math
import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import rioxarray  # noqa: F401  (adds the .rio accessor)
import xarray as xr

from lmap.arrays import Array
from lmap.errors import LmapError, Message, name_some
from lmap.files.cf_attributes import decoded
from lmap.files.features import parse_crs
from lmap.files.indirection import require_plain_hdf5, require_plain_sidecars
from lmap.files.inputs import note_inputs
from lmap.files.sidecars import with_sidecars
from lmap.files.units import parse_rain_units
from lmap.rasters.geometry.grid import DEGREES, Grid, require_sane_size
from lmap.rasters.geometry.longitudes import in_one_run
from lmap.rasters.reading.source import NoSuchVariableError, SeveralBandsError, Source
from lmap.rasters.reading.valid_range import ValidRange

_AXIS_NAMES = {
    "X": ("x", "lon", "long", "longitude", "longitud", "easting", "projection_x_coordinate"),
    "Y": ("y", "lat", "latitude", "latitud", "northing", "projection_y_coordinate"),
}
_ROTATED_NAMES = {"X": ("rlon", "grid_longitude"), "Y": ("rlat", "grid_latitude")}
_METRES = {"m|met(er|re)s?": 1.0, "km|kilomet(er|re)s?": 1000.0, "100 ?km": 1e5}
_RAIN_NAME = re.compile(
    r"pr|pre|prec|precip|precipitation(cal)?|precipitaci[oó]n|ppt?|prcp|pcp|prate|tp|rr|rfe"
    r"|rain|rainfall|lluvia|chuva",
    re.IGNORECASE,
)
_RAIN_WORDS = re.compile("precip|rain|lluvia|chuva|pluie", re.IGNORECASE)
_NOT_ALL_RAIN = re.compile(
    "err|uncal|anom|deviat|spread|uncert|convect|large.scale|snow|solid|liquid|precipitable|terrain"
    "|drain|diff|max|min",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class StoredVariable:
    """A variable in a file, which is read when it is sliced."""

    variable: xr.Variable
    name: str
    valid: ValidRange | None = None

    def __getitem__(self, slices: tuple[slice, ...]) -> Array:
        try:
            values = self.variable[slices].to_numpy()
        except (OSError, RuntimeError, ValueError) as error:
            raise LmapError(
                "{name}: cannot be read ({error}). The file is damaged: copy it again.",
                name=self.name,
                error=str(error),
            ) from None
        return values if self.valid is None else self.valid.apply(values)


def open_store(path: Path, name: str) -> xr.Dataset:
    """A NetCDF file or a Zarr store, not yet loaded, with its times as numbers.

    Its encoding tells the engine and the group that were used.
    """
    note_inputs(with_sidecars(path))
    options: dict[str, Any]
    if path.is_file():
        require_plain_hdf5(path)
        with path.open("rb") as file:
            options = {"engine": "scipy" if file.read(3) == b"CDF" else "h5netcdf"}
        if options["engine"] == "h5netcdf" and _has_grid_group(path):
            options |= {"group": "Grid", "phony_dims": "sort"}
    else:
        require_plain_sidecars(path)
        options = {"engine": "zarr", "consolidated": False}
    try:
        with warnings.catch_warnings():
            # Subsets name bounds that they lack, and many files have two codes for nodata.
            warnings.filterwarnings("ignore", ".*(not in variables|multiple fill values)")
            stored = xr.open_dataset(path.absolute(), decode_cf=False, cache=False, **options)
            dataset = decoded(stored, all_coordinates=True)
    except Exception as error:  # The libraries raise all kinds on a damaged file.
        raise LmapError(
            "{path}: cannot be read as NetCDF or Zarr ({error}). Copy the file again, or save "
            "it as NetCDF-4.",
            path=name,
            error=str(error)[:200],
        ) from None
    dataset.encoding |= {"engine": options["engine"], "group": options.get("group")}
    return dataset


def _has_grid_group(path: Path) -> bool:
    """IMERG keeps everything in a group of this name."""
    import h5py

    try:
        with h5py.File(path, "r") as file:
            return list(file) == ["Grid"] and isinstance(file["Grid"], h5py.Group)
    except (OSError, KeyError, RuntimeError):
        return False


def choose_variable(
    dataset: xr.Dataset, name: str, variable: str | None, *, is_rain: bool
) -> xr.DataArray:
    """The variable that is named, or else the only one on a grid, or the only one of rain."""
    gridded = [str(key) for key, each in dataset.data_vars.items() if all(_axes(each))]
    if not gridded:
        raise LmapError(
            "{path}: has no variable on x and y, or lon and lat. Give a regular grid.", path=name
        )
    if variable is None:
        rain = [key for key in gridded if is_rain and holds_rain(dataset[key])]
        candidates = rain or gridded
        variable = candidates[0] if len(candidates) == 1 else None
    if variable not in gridded:
        is_absent = variable is not None or not any(holds_rain(dataset[key]) for key in gridded)
        listed = Message(
            "{path}: has the variables {variables}. Choose one with --variable.",
            path=name,
            variables=name_some(gridded, 24),
        )
        raise (NoSuchVariableError if is_absent else LmapError)(listed.template, **listed.values)
    return dataset[variable]


def holds_rain(array: xr.DataArray) -> bool:
    """Whether its name, or its description and units, are those of all the rain that fell."""
    if _RAIN_NAME.fullmatch(str(array.name)):
        return True
    words = f"{array.name} {array.attrs.get('long_name')} {array.attrs.get('standard_name')}"
    has_units = parse_rain_units(str(array.attrs.get("units", ""))) is not None
    return has_units and bool(_RAIN_WORDS.search(words)) and not _NOT_ALL_RAIN.search(words)


def count_steps(source: object) -> int:
    """The most layers that any variable on a grid has; 0 if there is no such variable."""
    arrays = list(source.data_vars.values()) if isinstance(source, xr.Dataset) else [source]
    return max(
        (
            math.prod(size for each, size in array.sizes.items() if each not in _axes(array))
            for array in arrays
            if isinstance(array, xr.DataArray) and all(_axes(array))
        ),
        default=0,
    )


def open_variable(path: Path, variable: str | None, *, is_rain: bool = False) -> xr.DataArray:
    """The one gridded variable of a NetCDF file or Zarr store, not yet loaded."""
    return choose_variable(open_store(path, str(path)), str(path), variable, is_rain=is_rain)


def spatial_axes(array: xr.DataArray, name: str) -> tuple[str, str]:
    """The names of the dimensions of rows and of columns."""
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
    """One band of an array as a source. `path` is its file, or None if the caller made it."""
    y, x = spatial_axes(array, name)
    require_sane_size(name, array.sizes[y], array.sizes[x])
    array = _one_band(array, name, (y, x), band).transpose(y, x)
    unpacked = unpack(array)
    stored = array.rio.set_spatial_dims(x_dim=x, y_dim=y).rio
    known = stored.transform() if 1 in array.shape and stored.grid_mapping in array.coords else None
    x_units = str(array[x].attrs.get("units", "")).strip().lower()
    is_longitude = x.lower().startswith("lon") or "degree" in x_units
    along_x, seam = _without_jump(array[x]) if is_longitude else (array[x], 0)
    first_x, step_x = _axis(along_x, name, known and known.a)
    first_y, step_y = _axis(array[y], name, known and known.e)
    height, width = array.shape
    west = min(first_x, first_x + step_x * (width - 1)) - abs(step_x) / 2
    north = max(first_y, first_y + step_y * (height - 1)) + abs(step_y) / 2
    crs = stored.crs or None
    is_rotated = bool({x.lower(), array[x].attrs.get("standard_name")} & set(_ROTATED_NAMES["X"]))
    if crs is None and is_longitude and not is_rotated:
        crs = parse_crs(DEGREES)
    metres = next((size for words, size in _METRES.items() if re.fullmatch(words, x_units)), None)
    valid = ValidRange.of(array, name)
    if valid is not None and path is None:
        unpacked = unpacked.where((unpacked >= valid.low) & (unpacked <= valid.high))
    files: list[Path] = []
    if path is not None:
        files = sorted(p for p in path.rglob("*") if p.is_file()) if path.is_dir() else [path]
    return Source(
        unpacked.data if path is None else StoredVariable(unpacked, name, valid),
        Grid(west, north, abs(step_x), abs(step_y), height, width, crs),
        str(array.attrs.get("units", array.attrs.get("Units", ""))),
        tuple(files),
        block_width=array.encoding.get("preferred_chunks", {}).get(x, width if path else 1),
        south_up=step_y > 0,
        east_first=step_x < 0,
        selection=f"{array.name}, band {band or 1}",
        may_be_degrees=not is_rotated and metres is None,
        seam=seam,
        axis_metres=metres,
    )


def _without_jump(longitudes: xr.DataArray) -> tuple[xr.DataArray, int]:
    """Longitudes that jump at Greenwich or the date line as one run, and the seam of `Source`."""
    stored = longitudes.to_numpy().astype(float)
    gaps = np.diff(stored)
    if gaps.size < 2 or not np.ptp(gaps) > np.abs(gaps).min():
        return longitudes, 0
    direction = 1 if np.median((gaps + 180) % 360) > 180 else -1
    run, seam = in_one_run(stored[::direction])
    return xr.DataArray(run[::direction], name=longitudes.name), seam


def _axes(array: xr.DataArray) -> list[str | None]:
    def is_axis(dimension: str, axis: str) -> bool:
        if dimension not in array.coords:
            return False
        attributes = array[dimension].attrs
        names = {dimension.lower(), str(attributes.get("standard_name", "")).lower()}
        return attributes.get("axis") == axis or bool(
            names & {*_AXIS_NAMES[axis], *_ROTATED_NAMES[axis]}
        )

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
        raise SeveralBandsError(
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
