"""Small rasters and models for tests."""

import numpy as np
import pandas as pd
import rasterio
import xarray as xr

RAIN = np.linspace(200, 1100, 48, dtype="f4").round().reshape(6, 8)
TRANSFORM = rasterio.Affine(0.25, 0, -72.25, 0, -0.25, -33)


def write_raster(path, values=RAIN, transform=TRANSFORM, crs="EPSG:4326", **profile):
    bands = values.reshape(-1, *values.shape[-2:])
    count, height, width = bands.shape
    profile = {"driver": "GTiff", "count": count, "height": height, "width": width} | profile
    with rasterio.open(path, "w", dtype=values.dtype, crs=crs, transform=transform, **profile) as f:
        f.write(bands)
    return path


def write_large_raster(path, height=1100, width=1300, **profile):
    """Several tiles, with sea that fills one of them and desert."""
    rows, columns = np.ogrid[:height, :width]
    values = (600 + 500 * np.sin(rows / 170) * np.cos(columns / 90)).astype("f4")
    values[:520, :530], values[700:720, 600:900] = -9999, 0
    transform = rasterio.Affine(0.001, 0, -72, 0, -0.001, -33)
    return write_raster(path, values, transform, nodata=-9999, **profile)


def read_band(path):
    with rasterio.open(path) as dataset:
        return dataset.read(1)


def write_model(path, **keys):
    window = {
        "start_month": 1,
        "months": 12,
        "distribution": '"gno"',
        "l_cv": "{ alpha = 0.09, beta = 0.003, delta = 0.2 }",
        "l_skew": 0.1,
    } | keys
    lines = ["format = 1", "[[window]]", *(f"{key} = {value}" for key, value in window.items())]
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


def snapshot(folder):
    """The content of every result in a folder."""
    return {p.name: p.read_bytes() for p in folder.iterdir() if not p.name.startswith(".")}


RDC = """file format : IDRISI Raster A.1
file title  : Precipitación
data type   : real
file type   : binary
columns     : 8
rows        : 6
ref. system : latlong
ref. units  : deg
unit dist.  : 1.0000000
min. X      : -72.25
max. X      : -70.25
min. Y      : -34.5
max. Y      : -33.0
flag value  : none
flag def'n  : none
"""


def cells_in(folder):
    """The cells of every GeoTIFF in a folder."""
    return {path.name: read_band(path).tobytes() for path in folder.glob("*.tif")}


def monthly_cube(years=40, shape=(5, 6), seed=0):
    rain = np.random.default_rng(seed).gamma(2, 30, (12 * years, *shape)) * np.linspace(
        1, 2, shape[1]
    )
    coordinates = {
        "time": pd.date_range("1981-01", periods=12 * years, freq="MS"),
        "lat": -8.0 - 0.05 * np.arange(shape[0]),
        "lon": 115 + 0.05 * np.arange(shape[1]),
    }
    return xr.DataArray(rain.astype("f4"), coordinates, name="ppt", attrs={"units": "mm"})
