"""What lmap is measured against. Each runs as its own process: peers.py NAME RASTER FOLDER ..."""

import os
import sys
from pathlib import Path

import numpy as np
import rasterio

LAYERS = [
    "l_cv",
    "l_skew",
    "probability_70",
    "probability_40",
    "return_period_70",
    "return_period_40",
]
L_CV = {"alpha": 0.25, "beta": 0.003, "delta": 0.17}
L_SKEW = {"alpha": 0.2, "beta": 0.0023, "delta": 0.06}
OPTIONS = {"tiled": True, "blockxsize": 512, "blockysize": 512, "compress": "deflate", "zlevel": 1}


def ratios(map_mm):
    return [c["alpha"] * np.exp(-c["beta"] * map_mm) + c["delta"] for c in (L_CV, L_SKEW)]


def floor(raster, folder, layers=7):
    """GDAL reads the input and writes layers of floats and one of bytes, on all cores.

    The files are flushed to the disk, as lmap's are.
    """
    names = range(int(layers) - 1)
    threads = {"num_threads": os.cpu_count()}
    with rasterio.Env(GDAL_CACHEMAX=2**26), rasterio.open(raster, **threads) as source:
        profile = source.profile | OPTIONS | threads | {"driver": "GTiff", "bigtiff": "if_safer"}
        files = [rasterio.open(folder / f"{n}.tif", "w", **profile, predictor=3) for n in names]
        profile |= {"dtype": "uint8", "nodata": 255}
        with rasterio.open(folder / "quality.tif", "w", **profile) as quality:
            for top in range(0, source.height, 512):
                window = ((top, min(top + 512, source.height)), (0, source.width))
                values = source.read(1, window=window)
                for file in files:
                    file.write(values[None], window=window)
                quality.write((values < 0).view("u1")[None], window=window)
        for file in files:
            file.close()
    for path in folder.iterdir():
        with path.open("r+b") as file:
            os.fsync(file.fileno())


def plain(raster, folder):
    """Vectorised xarray and dask, with the Gaucho in closed form and one to_raster a layer."""
    import threading

    import rioxarray

    map_mm = rioxarray.open_rasterio(raster, masked=True, chunks=2048, lock=False)
    l_cv, l_skew = ratios(map_mm.astype(float))
    ratio = 24 / (1 + l_skew)
    radius = np.sqrt((1 + ratio) / 3)
    k = 2 * radius * np.cosh(np.arccosh(2.5 * ratio / radius**3) / 3) - 6
    g1 = 2 ** (k + 1) / ((k + 1) * (k + 2))
    scale = l_cv * (k + 3) * (k + 4) / (g1 * (k + 7))
    location = 1 - scale * (1 - g1) / k
    chances = [
        (1 - 0.5 * (1 - k * (x - location) / scale).clip(min=0) ** (1 / k)).clip(min=0) ** 2
        for x in (0.7, 0.4)
    ]
    layers = [l_cv, l_skew, *chances, *(1 / chance.clip(min=1e-4) for chance in chances)]
    for name, layer in zip(LAYERS, layers, strict=True):
        layer = layer.astype("f4").fillna(-9999).rio.write_nodata(-9999)
        layer.rio.to_raster(folder / f"{name}.tif", lock=threading.Lock(), predictor=3, **OPTIONS)
    quality = ((map_mm < 150) | (map_mm > 1500)).astype("u1")
    quality.rio.to_raster(folder / "quality.tif", lock=threading.Lock(), **OPTIONS)


def lmoments3(raster, folder, distribution, cells):
    """One fit and one CDF call for each cell of a sample. Nothing is written."""
    from lmoments3 import distr

    family = getattr(distr, distribution)
    with rasterio.open(raster) as source:
        values = source.read(1, window=((0, min(512, source.height)), (0, source.width)))
    for l_cv, l_skew in zip(*ratios(np.resize(values[values > 0], int(cells))), strict=True):
        family.cdf([0.7, 0.4], **family.lmom_fit(lmom_ratios=[1.0, float(l_cv), float(l_skew)]))


if __name__ == "__main__":
    name, raster, folder, *more = sys.argv[1:]
    Path(folder).mkdir()
    {"floor": floor, "plain": plain, "lmoments3": lmoments3}[name](raster, Path(folder), *more)
