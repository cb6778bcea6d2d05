"""Shaded relief, faint enough that a colour can still be found in the legend."""

import numpy as np
from PIL import Image
from scipy.ndimage import gaussian_filter

from lmap.arrays import Array
from lmap.cartography.views import View
from lmap.rasters.reading.raster import Raster

_STEP = 2  # Pixels between the heights that are read.
_DARKEST, _LIGHTEST = 0.22, 0.12  # The opacity of shade and of light.
_LEVELS = 6  # Of shade, and of light. Few of them keep the files small.
_STEEP = 0.01  # Relief with gentler slopes than this is not exaggerated to fill the range.


def shaded_relief(elevation: Raster, view: View, land: Array) -> Image.Image:
    """Shade and light from the north-west, on a transparent ground."""
    lon, lat = (view.at_every_pixel(each)[::_STEP, ::_STEP] for each in view.lattice())
    heights = elevation.at(lon, lat)
    known = np.isfinite(heights)
    grid = elevation.grid
    cell_km = grid.cell_height * (111 if grid.is_geographic else 0.001)
    km_a_step = view.km_a_pixel * _STEP
    # Smoothing by half a cell hides the cells' edges.
    blur = min(max(cell_km / km_a_step / 2, 0.7), 30)
    weights = gaussian_filter(known.astype("f4"), blur)
    smooth = gaussian_filter(np.nan_to_num(heights).astype("f4"), blur) / np.maximum(weights, 1e-6)
    southwards, eastwards = np.gradient(smooth, 1000 * km_a_step)
    light = np.where(known, southwards + eastwards, 0)
    steepest = np.quantile(np.abs(light[known]), 0.98) if known.any() else 0
    light = np.clip(light / max(steepest, _STEEP), -1, 1).astype("f4")
    light = np.asarray(Image.fromarray(light).resize(view.size, Image.Resampling.BILINEAR)) * land
    light = np.round(light * _LEVELS) / _LEVELS
    tone = np.where(light > 0, 255, 0)
    opacity = 255 * np.where(light > 0, _LIGHTEST * light, -_DARKEST * light)
    return Image.fromarray(np.dstack([tone, tone, tone, opacity]).astype("u1"))
