"""The steps of a NetCDF file, a Zarr store or the caller's own xarray object."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import xarray as xr

from lmap.arrays import Array
from lmap.errors import LmapError, name_some
from lmap.rasters.reading.valid_range import ValidRange
from lmap.rasters.reading.xarray_source import (
    StoredVariable,
    array_source,
    choose_variable,
    holds_rain,
    open_store,
    spatial_axes,
    unpack,
)
from lmap.rasters.series.hdf5_steps import Hdf5Steps
from lmap.rasters.series.stack import SomeSteps, Stack, Stamp, StepCells
from lmap.rasters.series.time_axis import is_time_unit, read_time_axis

# ERA5 keeps its final and its provisional data side by side on this axis.
_VERSIONS = "expver"


@dataclass(frozen=True)
class _VariableSteps:
    """Any variable that xarray reads. `dimensions` are its step, if it has one, row and column."""

    variable: xr.Variable
    name: str
    dimensions: tuple[str, ...]

    def __getitem__(self, slices: tuple[slice, slice, slice]) -> Array:
        part = self.variable.isel(dict(zip(self.dimensions[::-1], slices[::-1], strict=False)))
        if part.chunks:
            # This runs inside a task, where a dask array must not start more threads or tasks.
            part = part.compute(scheduler="synchronous")
        loaded = xr.Variable(part.dims, StoredVariable(part, self.name)[()])
        values = loaded.transpose(..., *self.dimensions).to_numpy()
        if _VERSIONS in part.dims:
            values, *provisional = values
            for later in provisional:
                values = np.where(np.isnan(values), later, values)
        return np.array(values, np.result_type(values.dtype, np.float32), ndmin=3)


@dataclass(frozen=True)
class _ValidSteps:
    cells: StepCells
    valid: ValidRange

    def __getitem__(self, slices: tuple[slice, slice, slice]) -> Array:
        return self.valid.apply(self.cells[slices])


def open_array_stack(
    source: Path | xr.DataArray | xr.Dataset, name: str, variable: str | None
) -> Stack:
    path = source if isinstance(source, Path) else None
    dataset = open_store(source, name) if isinstance(source, Path) else source
    if isinstance(dataset, xr.Dataset):
        array = choose_variable(dataset, name, variable, is_rain=True)
    else:
        array = dataset
    y, x = spatial_axes(array, name)
    time = _time_dimension(array, name, (y, x))
    dimensions = (y, x) if time is None else (time, y, x)
    notes = {key: str(value) for key, value in array.attrs.items()}
    notes |= {"variable": str(array.name), "history": str(dataset.attrs.get("history", ""))}
    if _VERSIONS in array.dims:
        notes[_VERSIONS] = "axis"
    others = {each: 0 for each in array.dims if each not in (y, x)}
    source_of_cells = array_source(array.isel(others), name, None, path)
    kept = array.isel({each: 0 for each in others if each not in (time, _VERSIONS)})
    cells: StepCells = _VariableSteps(unpack(kept), name, dimensions)
    if (
        path is not None
        and isinstance(dataset, xr.Dataset)
        and _is_plain_hdf5(dataset, array, time)
    ):
        cells = _hdf5_steps(path, name, dataset, array, dimensions)
    if valid := ValidRange.of(array, name):
        cells = _ValidSteps(cells, valid)
    stamps, calendar = _stamps(dataset, array, time, name)
    has_labels = time in array.coords and stamps is None
    stack = Stack(
        name=name,
        source=replace(
            source_of_cells, cells=SomeSteps(cells, slice(1)), selection=str(array.name)
        ),
        cells=cells,
        count=1 if time is None else array.sizes[time],
        chunks=_chunks(array, time, y, x),
        stamps=stamps,
        calendar=calendar,
        labels=_labels(array, time) if has_labels else (),
        notes=notes,
        is_rain=holds_rain(array),
        is_lazy=array.chunks is not None,
    )
    if path is not None and dataset.encoding.get("engine") == "h5netcdf":
        dataset.close()  # It opens again by itself if it is read.
    return stack


def _time_dimension(array: xr.DataArray, name: str, axes: tuple[str, str]) -> str | None:
    others = [str(each) for each in array.dims if each not in (*axes, _VERSIONS)]
    long = [each for each in others if array.sizes[each] != 1]
    if len(long) > 1 or 0 in array.shape:
        raise LmapError(
            "{name}: has the dimensions {dimensions}. A series needs one of time beside y and x: "
            "choose one member or level of the others.",
            name=name,
            dimensions=name_some(f"{each} ({size})" for each, size in array.sizes.items()),
        )
    return next(iter(long or [each for each in others if _holds_dates(array[each])]), None)


def _holds_dates(coordinate: xr.DataArray) -> bool:
    units = str(coordinate.attrs.get("units", ""))
    is_date = coordinate.dtype.kind == "M" or hasattr(coordinate.to_numpy().flat[0], "calendar")
    return is_date or is_time_unit(units)


def _stamps(
    dataset: xr.Dataset | xr.DataArray, array: xr.DataArray, time: str | None, name: str
) -> tuple[tuple[Stamp, ...] | None, str]:
    along = () if time is None else (time,)
    axes = [each for each in array.coords.values() if each.dims == along and _holds_dates(each)]
    if not axes:
        return None, "standard"
    axis = next((each for each in axes if each.name == time), axes[0])
    attributes = {str(key): value for key, value in (axis.encoding | axis.attrs).items()}
    variables = dataset.variables if isinstance(dataset, xr.Dataset) else {}
    # xarray drops the attribute that names the bounds in many operations.
    names = (attributes.get("bounds"), f"{axis.name}_bnds", f"{axis.name}_bounds")
    bounds = next((variables[each].to_numpy() for each in names if each in variables), None)
    return read_time_axis(name, np.atleast_1d(axis.to_numpy()), bounds, attributes)


def _labels(array: xr.DataArray, time: str | None) -> tuple[str, ...]:
    # rioxarray numbers the bands, and keeps their names here.
    names = array.attrs.get("long_name")
    if isinstance(names, tuple) and len(names) == array.sizes[time]:
        return tuple(map(str, names))
    if time == "band":
        return ()
    return tuple(str(value).removesuffix(".0") for value in array[time].to_numpy())


def _chunks(array: xr.DataArray, time: str | None, y: str, x: str) -> tuple[int, int, int]:
    sizes: Mapping[object, int] = array.encoding.get("preferred_chunks") or {x: array.sizes[x]}
    if array.chunks:
        sizes = {each: chunks[0] for each, chunks in array.chunksizes.items()}
    return int(sizes.get(time, 1)), int(sizes.get(y, 1)), int(sizes.get(x, 1))


def _is_plain_hdf5(dataset: xr.Dataset, array: xr.DataArray, time: str | None) -> bool:
    is_hdf5 = dataset.encoding.get("engine") == "h5netcdf"
    return is_hdf5 and array.ndim == 3 and time is not None


def _hdf5_steps(
    path: Path, name: str, dataset: xr.Dataset, array: xr.DataArray, dimensions: tuple[str, ...]
) -> Hdf5Steps:
    encoding = array.encoding
    codes = np.concatenate([np.ravel(encoding.get(k, [])) for k in ("_FillValue", "missing_value")])
    codes = codes.astype(float)
    return Hdf5Steps(
        path=path.absolute(),
        name=name,
        variable=f"{dataset.encoding['group'] or ''}/{array.name}",
        order=tuple(array.dims.index(each) for each in dimensions),
        nodata=tuple(np.unique(codes[~np.isnan(codes)]).tolist()),
        scale=float(np.ravel(encoding.get("scale_factor", 1))[0]),
        is_unsigned=str(encoding.get("_Unsigned")).lower() == "true",
        offset=float(np.ravel(encoding.get("add_offset", 0))[0]),
    )
