"""A realistic MAP raster: spatially correlated floats at full precision, with a fifth of sea."""

import math
from pathlib import Path

import numpy as np
import rasterio
from rasterio.windows import Window

LAYOUTS = {
    "tiled": {"driver": "GTiff", "tiled": True, "compress": "deflate", "zlevel": 1, "predictor": 3},
    "striped": {"driver": "GTiff", "compress": "deflate", "zlevel": 1, "predictor": 3},
    "idrisi": {"driver": "RST"},
}
_ROWS = 256


def _waves(side: int, seed: int, finest: float) -> tuple[np.ndarray, np.ndarray]:
    """Factors whose product is a sum of plane waves, with variance 1 and a red spectrum."""
    random = np.random.default_rng(seed)
    lengths = np.geomspace(side, finest, 48)
    angles, phases = random.uniform(0, 2 * np.pi, (2, lengths.size))
    heights = lengths**0.7 / np.sqrt((lengths**1.4).sum() / 2)
    cells = np.arange(side)[:, None]
    down = 2 * np.pi * cells * np.sin(angles) / lengths + phases
    across = 2 * np.pi * cells * np.cos(angles) / lengths
    rows = np.hstack([np.cos(down) * heights, -np.sin(down) * heights])
    return rows.astype("f4"), np.hstack([np.cos(across), np.sin(across)]).T.astype("f4")


def make_raster(path: Path, cells: float, layout: str = "tiled") -> int:
    """Writes a square raster over Colorado and returns its number of cells."""
    side = round(math.sqrt(cells))
    rain, land = _waves(side, 1, finest=4), _waves(side, 2, finest=40)
    every = slice(None, None, max(1, side // 500))
    sea_level = np.quantile(land[0][every] @ land[1][:, every], 0.2)
    profile = LAYOUTS[layout] | {
        "height": side,
        "width": side,
        "count": 1,
        "dtype": "float32",
        "nodata": -9999,
        "crs": "EPSG:4326",
        "transform": rasterio.Affine(7 / side, 0, -109, 0, -4 / side, 41),
    }
    if layout != "idrisi":
        profile |= {"bigtiff": "if_safer", "num_threads": "all_cpus"}
    with rasterio.open(path, "w", **profile) as dataset:
        for top in range(0, side, _ROWS):
            rows = slice(top, top + _ROWS)
            values = 450 * np.exp(0.6 * rain[0][rows] @ rain[1])
            values[land[0][rows] @ land[1] < sea_level] = -9999
            dataset.write(values, 1, window=Window(0, top, side, len(values)))
    return side * side
