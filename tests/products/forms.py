"""The reference cube, and ways to write it in other forms."""

from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
import xarray as xr

from lmap.options.reading_options import ReadingOptions
from lmap.rasters.series.series_reader import open_series
from tests.builders import write_raster

FILES = Path(__file__).parent / "files"
CUBE = xr.load_dataset(FILES / "reference.nc")["pr"].drop_encoding()
RAIN = CUBE.to_numpy()
MONTHS = pd.DatetimeIndex(CUBE["time"])
ANNUAL = RAIN.reshape(30, 12, 4, 5).sum(axis=1)
PLACE = rasterio.Affine(0.25, 0, -71.5, 0, -0.25, -32.5)
BOUNDS = (-71.5, -33.5, -70.25, -32.5)


def opened(*sources, mask=None, bounds=None, **reading):
    return open_series(sources, ReadingOptions(**reading), mask=mask, bounds=bounds)


def rain_of(*sources, **options):
    series = opened(*sources, **options)
    return series.read(series.template.grid.whole)


def write_tiffs(folder, names, layers):
    for name, layer in zip(names, layers, strict=True):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        write_raster(folder / name, np.asarray(layer, "f4"), PLACE)
    return folder


def saved(array, path, **options):
    array.to_netcdf(path, engine="h5netcdf", **options)
    return path


def in_parts(first_days, months=12):
    """The first months shared out among steps that start on these days, and the steps' dates."""
    days = pd.date_range(MONTHS[0], MONTHS[months], inclusive="left")
    starts = days[days.day.isin(first_days)]
    lengths = np.diff(starts.append(MONTHS[months : months + 1])) / np.timedelta64(1, "D")
    shares = lengths / starts.days_in_month.to_numpy()
    totals = RAIN[12 * (starts.year - 1981) + starts.month - 1] * shares[:, None, None]
    coordinates = {"time": starts, "lat": CUBE["lat"], "lon": CUBE["lon"]}
    return xr.DataArray(totals, coordinates, name="pr", attrs={"units": "mm"}), lengths
