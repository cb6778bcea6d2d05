"""The bands of rasters that GDAL reads, as steps."""

import re
import warnings
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import rasterio
from rasterio.enums import ColorInterp, Interleaving
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader

from lmap.arrays import Array
from lmap.errors import LmapError
from lmap.files.indirection import require_utf8_name
from lmap.files.inputs import note_inputs
from lmap.rasters.reading.drivers import open_dataset
from lmap.rasters.reading.gdal_source import band_units, data_file, open_gdal, read_bands
from lmap.rasters.reading.idrisi_source import open_idrisi
from lmap.rasters.reading.source import Source
from lmap.rasters.series.stack import Stack, Stamp
from lmap.rasters.series.time_axis import read_time_axis


@dataclass(frozen=True)
class _Layout:
    """What a file must share with the first of its series to be read like it."""

    shape: tuple[int, int, int]
    transform: tuple[float, ...]
    units: str
    crs: rasterio.CRS | None

    @classmethod
    def of(cls, dataset: DatasetReader) -> "_Layout":
        shape = dataset.count, dataset.height, dataset.width
        return cls(shape, tuple(dataset.transform[:6]), band_units(dataset, 1), dataset.crs)

    def matches(self, other: "_Layout") -> bool:
        cell = abs(self.transform[0])
        slack = 1e-3 * cell / np.array([self.shape[2], self.shape[1], 1] * 2)
        same_crs = not self.crs or not other.crs or self.crs == other.crs
        return (
            (self.shape, self.units) == (other.shape, other.units)
            and bool((np.abs(np.subtract(self.transform, other.transform)) <= slack).all())
            and (same_crs or bool(self.crs and other.crs and self.crs.is_geographic))
        )


@dataclass(frozen=True)
class _BandSteps:
    """A GeoTIFF that `is_alone` has no sidecars, so GDAL need not list its folder."""

    path: Path
    name: str
    bands: tuple[int, ...]
    layout: _Layout
    first_name: str
    is_alone: bool = False

    def __getitem__(self, slices: tuple[slice, slice, slice]) -> Array:
        listing = "EMPTY_DIR" if self.is_alone else "FALSE"
        try:
            with (
                rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN=listing),
                open_dataset(self.path) as dataset,
            ):
                if not self.layout.matches(_Layout.of(dataset)):
                    raise other_grid_error(self.name, self.first_name)
                return read_bands(dataset, self.bands[slices[0]], slices[1:])
        except RasterioError as error:
            raise LmapError(
                "{name}: cannot be read ({error}). The file is damaged: copy it again.",
                name=self.name,
                error=str(error.__cause__ or error),
            ) from None


@dataclass(frozen=True)
class _OneStep:
    source: Source

    def __getitem__(self, slices: tuple[slice, slice, slice]) -> Array:
        return np.array(self.source.cells[slices[1:]], ndmin=3)


def other_grid_error(name: str, first: str) -> LmapError:
    return LmapError(
        "{name}: differs from {first} in its cells, bands, units or calendar. Leave it out of "
        "the series, or download both alike.",
        name=name,
        first=first,
    )


def open_band_stack(path: Path, name: str, band: int | None) -> Stack:
    """All bands of a file, or the one that is chosen."""
    if path.suffix.lower() in (".rst", ".rdc"):
        source = open_idrisi(path)
        return Stack(name, source, _OneStep(source), 1, (1, 1, source.grid.width))
    path = data_file(path)
    source = open_gdal(path, band or 1)
    with (
        warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning),
        rasterio.Env(),
        open_dataset(path) as dataset,
    ):
        colours, descriptions = dataset.colorinterp, dataset.descriptions
        bands = (
            [band] if band else [n for n in dataset.indexes if colours[n - 1] != ColorInterp.alpha]
        )
        together = len(bands) if dataset.interleaving == Interleaving.pixel else 1
        stamps, calendar = _tagged_stamps(dataset, bands, name)
        is_grib = dataset.driver == "GRIB"
        units = dataset.tags(bands[0]).get("GRIB_UNIT", "").strip("[]") if is_grib else source.units
        height, width = dataset.block_shapes[0]
        return Stack(
            name=name,
            source=replace(source, units=units),
            cells=_BandSteps(path.absolute(), name, tuple(bands), _Layout.of(dataset), name),
            count=len(bands),
            chunks=(together, height, width),
            stamps=stamps,
            calendar=calendar,
            labels=tuple(descriptions[n - 1] or "" for n in bands),
            notes={"GRIB_stepType": "unknown"} if is_grib else {},
        )


def stack_like(first: Stack, path: Path, name: str) -> Stack | None:
    """A GeoTIFF without sidecars, taken to be like the first until it is read and checked."""
    cells = first.cells
    if not isinstance(cells, _BandSteps) or first.count > 1 or first.stamps:
        return None
    require_utf8_name(path)
    note_inputs([path])
    return replace(
        first,
        name=name,
        source=replace(first.source, files=(path,)),
        cells=replace(cells, path=path.absolute(), name=name, is_alone=True),
        labels=(),
    )


def _tagged_stamps(
    dataset: DatasetReader, bands: list[int], name: str
) -> tuple[tuple[Stamp, ...] | None, str]:
    """The time axis that GDAL keeps in tags when it converts NetCDF."""
    tags = dataset.tags()
    for key, units in tags.items():
        if (axis := re.fullmatch(r"(\w+)#units", key)) and " since " in units:
            try:
                values = [float(dataset.tags(n)[f"NETCDF_DIM_{axis[1]}"]) for n in bands]
            except (KeyError, ValueError):
                continue
            attributes = {"units": units, "calendar": tags.get(f"{axis[1]}#calendar", "")}
            return read_time_axis(name, np.array(values), None, attributes)
    return None, "standard"
