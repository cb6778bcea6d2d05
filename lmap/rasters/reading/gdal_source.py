"""Any raster that GDAL reads."""

import threading
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import rasterio
from rasterio.enums import ColorInterp, MaskFlags
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader

from lmap.arrays import Array
from lmap.errors import LmapError, Message, name_some
from lmap.files.indirection import (
    refuse_indirection,
    require_plain_data,
    require_plain_sidecars,
    require_utf8_name,
    vrt_files,
)
from lmap.files.inputs import note_inputs
from lmap.files.sidecars import with_sidecars
from lmap.rasters.geometry.grid import Grid, require_sane_size
from lmap.rasters.reading.drivers import open_dataset
from lmap.rasters.reading.source import SeveralBandsError, Source

# A row of these is found by reading all rows before it, so each thread keeps the file open.
_SEQUENTIAL_DRIVERS = ("AAIGrid", "GRASSASCIIGrid", "GSAG", "XYZ", "PNG")


@dataclass
class _Band:
    """The cells of one band, which are read when they are sliced."""

    path: Path
    band: int
    keep_open: bool
    _handles: threading.local = field(default_factory=threading.local)

    def __reduce__(self) -> tuple[type, tuple[Path, int, bool]]:
        return _Band, (self.path, self.band, self.keep_open)

    def __getitem__(self, slices: tuple[slice, slice]) -> Array:
        try:
            with rasterio.Env():
                if not self.keep_open:
                    with open_dataset(self.path) as dataset:
                        return self._read(dataset, slices)
                if not hasattr(self._handles, "dataset"):
                    self._handles.dataset = open_dataset(self.path)
                return self._read(self._handles.dataset, slices)
        except RasterioError as error:
            raise LmapError(
                "{path}: rows {first} to {last} cannot be read ({error}). The file is damaged or "
                "cut short: copy it again.",
                path=self.path,
                first=slices[0].start + 1,
                last=slices[0].stop,
                error=str(error.__cause__ or error),
            ) from None

    def _read(self, dataset: DatasetReader, slices: tuple[slice, slice]) -> Array:
        return np.asarray(read_bands(dataset, [self.band], slices)[0])


def read_bands(dataset: DatasetReader, bands: Sequence[int], slices: Sequence[slice]) -> Array:
    """Unpacked values by band, row and column, with NaN for nodata."""
    window = tuple((each.start, each.stop) for each in slices)
    stored = dataset.read(list(bands), window=window)
    nodata, flags = dataset.nodatavals, dataset.mask_flag_enums
    scales, offsets = dataset.scales, dataset.offsets
    is_packed = any((scales[band - 1], offsets[band - 1]) != (1, 0) for band in bands)
    values = stored.astype(np.result_type(stored.dtype, np.float32), copy=False)
    for band, layer in zip(bands, values, strict=True):
        if nodata[band - 1] is not None:
            with np.errstate(over="ignore"):
                layer[layer == layer.dtype.type(nodata[band - 1])] = np.nan
        if {MaskFlags.per_dataset, MaskFlags.alpha} & set(flags[band - 1]):
            layer[dataset.read_masks(band, window=window) == 0] = np.nan
    if not is_packed:
        return values
    chosen = np.subtract(bands, 1)[:, None, None]
    return values * np.take(scales, chosen) + np.take(offsets, chosen)


def data_file(path: Path) -> Path:
    """The file of values that a header belongs to; any other file itself."""
    if path.suffix.lower() != ".hdr":
        return path
    companions = (path.with_suffix(ending) for ending in (".bil", ".bsq", ".bip", ".flt"))
    return next((file for file in companions if file.exists()), path)


def open_gdal(path: Path, band: int | None) -> Source:
    """One band of a raster file. `band` may be None if there is only one."""
    require_utf8_name(path)
    if path.suffix.lower() == ".vrt":
        require_plain_sidecars(path)
        note_inputs(vrt_files(path))
    else:
        require_plain_data(path)
        note_inputs(with_sidecars(path))
    try:
        with warnings.catch_warnings(action="ignore", category=NotGeoreferencedWarning):
            dataset = open_dataset(path)
    except RasterioError as error:
        raise LmapError(
            "{path}: is not a raster that GDAL can read ({error}). Give a GeoTIFF, IDRISI, "
            "ESRI or NetCDF raster, and check that the arguments are in the right order.",
            path=path,
            error=str(error),
        ) from None
    with rasterio.Env(), dataset:
        # GDAL opens this file, with any driver, as soon as it is asked for the list of files.
        if dataset.get_tag_item("OVERVIEW_FILE", "OVERVIEWS"):
            refuse_indirection(path, Message("names another file as its overviews"))
        files = _files_of(dataset, path)
        note_inputs(files)
        require_sane_size(str(path), dataset.height, dataset.width)
        band = _choose_band(dataset, path, band)
        _require_whole_file(dataset, path)
        step_x, turn_x, x, turn_y, step_y, y = dataset.transform[:6]
        if dataset.transform.is_identity or turn_x or turn_y or not step_x * step_y:
            raise LmapError(
                "{path}: has no georeferencing, or a rotated grid. Warp it to a north-up grid in "
                "a GIS.",
                path=path,
            )
        west, north = min(x, x + step_x * dataset.width), max(y, y + step_y * dataset.height)
        crs = (
            dataset.crs
            if dataset.crs and (dataset.crs.is_geographic or dataset.crs.is_projected)
            else None
        )
        return Source(
            _Band(path.absolute(), band, dataset.driver in _SEQUENTIAL_DRIVERS),
            Grid(west, north, abs(step_x), abs(step_y), dataset.height, dataset.width, crs),
            band_units(dataset, band),
            tuple(file for file in files if file.suffix != ".ovr") or (path,),
            block_width=dataset.block_shapes[band - 1][1],
            south_up=step_y > 0,
            east_first=step_x < 0,
            selection=f"band {band}",
        )


def _files_of(dataset: DatasetReader, path: Path) -> list[Path]:
    """The files that GDAL reads. Those in the raster's folder are named as the raster is."""
    try:
        files = [Path(file) for file in dataset.files]
    except UnicodeDecodeError:
        raise LmapError(
            "{path}: is made of a file whose name is not UTF-8. Rename that file.", path=path
        ) from None
    folder = path.absolute().parent
    return [
        path.parent / file.relative_to(folder) if file.is_relative_to(folder) else file
        for file in files
    ]


def band_units(dataset: DatasetReader, band: int) -> str:
    """The units that a band or its file states, or an empty text."""
    tags = {key.lower(): value for key, value in (dataset.tags() | dataset.tags(band)).items()}
    return str(dataset.units[band - 1] or tags.get("units", ""))


def _choose_band(dataset: DatasetReader, path: Path, band: int | None) -> int:
    if not dataset.count:
        raise LmapError(
            "{path}: holds several rasters ({rasters}). Export one of them as a GeoTIFF.",
            path=path,
            rasters=name_some(dataset.subdatasets),
        )
    colours = dataset.colorinterp
    bands = [n for n in dataset.indexes if colours[n - 1] != ColorInterp.alpha]
    if band is None and len(bands) == 1:
        band = bands[0]
    if band is None or band not in bands:
        descriptions = dataset.descriptions
        listed = name_some((f"{n} {descriptions[n - 1] or ''}".strip() for n in bands), 24)
        raise SeveralBandsError(
            "{path}: has the bands {listed}. Choose one of them with --band.",
            path=path,
            listed=listed,
        )
    if "complex" in dataset.dtypes[band - 1]:
        raise LmapError(
            "{path}: holds complex numbers. Check that it is the right raster.", path=path
        )
    return band


def _require_whole_file(dataset: DatasetReader, path: Path) -> None:
    """GDAL fills the missing end of a raw file with zeros."""
    if dataset.driver in ("EHdr", "ENVI", "SAGA"):
        cell = sum(np.dtype(kind).itemsize for kind in dataset.dtypes)
        require_bytes(path, path.stat().st_size, dataset.height * dataset.width * cell)


def require_bytes(path: Path, size: int, expected: int) -> None:
    """Refuse a file that is shorter than its header says."""
    if size < expected:
        raise LmapError(
            "{path}: is shorter than its header says ({size:,} bytes, not {expected:,}). Copy "
            "the file again, or mend the rows, columns and data type in the header.",
            path=path,
            size=size,
            expected=expected,
        )
