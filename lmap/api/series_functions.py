"""The public functions for gridded series of rain."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from lmap.api.publishing import public
from lmap.options import Options
from lmap.options.layer_options import DEFAULT_PERCENT
from lmap.options.selection_options import DEFAULT_MIN_YEARS, DEFAULT_WINDOW

if TYPE_CHECKING:
    import xarray as xr

    from lmap.options.kinds import CrsLike, Levels, Names, PolygonsLike, RasterLike


@public(
    series="Gridded rain as it is downloaded: one file or many, a folder, or a DataArray.",
    distribution="The distribution: blend, gaucho, gev, glo, gno, gpa, pe3 or kappa.",
    map="A raster of mean annual precipitation, which a series of one season needs.",
)
def map_from_series(
    series: RasterLike | Sequence[RasterLike],
    distribution: str | None = None,
    *,
    window: Names = DEFAULT_WINDOW,
    years: Sequence[int] | None = None,
    normal: Sequence[int] | None = None,
    min_years: int = DEFAULT_MIN_YEARS,
    pool: int | None = None,
    percent: Levels = DEFAULT_PERCENT,
    return_period: Levels = (),
    layers: Names | None = None,
    mask: PolygonsLike | None = None,
    country: str | None = None,
    bounds: Sequence[float] | None = None,
    map: RasterLike | None = None,
    map_units: str | None = None,
    units: str | None = None,
    start: str | None = None,
    crs: CrsLike | None = None,
    variable: str | None = None,
    chunks: int | None = None,
) -> xr.Dataset:
    """Compute drought layers, lazily, from the L-moments of each cell of a gridded series.

    Each cell's ratios are drawn towards those of cells of like climate, unless `pool` is given.
    Computing any layer reads the series once and holds five grids for each window in memory, so
    compute all that you need together. `write_atlas` works in bounded memory.

    Returns
    -------
    xarray.Dataset
        The layers of `map_drought`; also ``map``, the mean annual precipitation, and each window's
        ``l_kurtosis`` and ``mean``.

    Examples
    --------
    >>> import lmap, numpy as np, pandas as pd, xarray as xr
    >>> months = pd.date_range("1981-01", "2020-12", freq="MS")
    >>> rain = np.random.default_rng(0).gamma(2, 40, (480, 2, 2))
    >>> cube = xr.DataArray(rain, {"time": months, "lat": [-8.0, -8.1], "lon": [115.0, 115.1]})
    >>> lmap.map_from_series(cube)["jan12_return_period_70"].shape
    (2, 2)
    """
    options = Options.of(**locals())
    from lmap.mapping.series_maps import lazy_maps_from_series

    return lazy_maps_from_series(series, options)
