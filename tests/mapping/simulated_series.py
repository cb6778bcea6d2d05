"""Gridded totals whose true distribution is known."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from scipy import ndimage, special


class Simulated(NamedTuple):
    """Annual totals, and each cell's true chance of 40% of its mean or less."""

    series: xr.DataArray
    chance: np.ndarray
    l_cv: np.ndarray


def simulate(seed, correlation_cells, *, side=40, years=35, degrees=0.05, lognormal=False, times=1):
    """L-Cv is a curve in MAP, `times` a factor, with 6% scatter. Neighbours share their years."""
    random = np.random.default_rng(seed)
    map_mm = np.geomspace(150, 1500, side) * np.exp(0.1 * random.normal(size=(side, side)))
    l_cv = (0.155 + 0.22 * np.exp(-map_mm / 400)) * np.exp(0.06 * random.normal(size=map_mm.shape))
    l_cv = l_cv * times
    smoothing = ndimage.gaussian_filter1d(np.eye(3 * side), correlation_cells, axis=1)[side:-side]
    smoothing /= np.linalg.norm(smoothing, axis=1, keepdims=True)
    scores = smoothing @ random.normal(size=(years, 3 * side, 3 * side)) @ smoothing.T
    if lognormal:
        sigma = 2 * special.erfinv(l_cv)
        fractions = np.exp(sigma * scores - sigma**2 / 2)
        chance = special.ndtr(np.log(0.4) / sigma + sigma / 2)
    else:
        shapes = np.geomspace(500, 0.2, 2000)
        of_shapes = np.exp(special.gammaln(shapes + 0.5) - special.gammaln(shapes + 1))
        shape = np.interp(l_cv, of_shapes / np.sqrt(np.pi), shapes)
        fractions = special.gammaincinv(shape, special.ndtr(scores)) / shape
        chance = special.gammainc(shape, 0.4 * shape)
    coordinates = {
        "time": pd.date_range("1981-01-01", periods=years, freq="YS"),
        "lat": -10 - degrees * np.arange(side),
        "lon": -70 + degrees * np.arange(side),
    }
    totals = (fractions * map_mm).astype("f4")
    return Simulated(xr.DataArray(totals, coordinates, attrs={"units": "mm"}), chance, l_cv)
