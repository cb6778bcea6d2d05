"""A grid as CF coordinates."""

import numpy as np
import rioxarray  # noqa: F401  (adds the .rio accessor)
import xarray as xr

from lmap.rasters.geometry.grid import Grid
from lmap.version import __version__


def grid_dataset(grid: Grid) -> xr.Dataset:
    """A dataset with the grid's coordinates and coordinate system, and no layers yet."""
    dataset = xr.Dataset(
        coords={
            "y": ("y", grid.y(np.arange(grid.height)), {"axis": "Y"}),
            "x": ("x", grid.x(np.arange(grid.width)), {"axis": "X"}),
        },
        attrs={
            # CF has allowed unsigned bytes and 64-bit integers since 1.9.
            "Conventions": "CF-1.9",
            "title": "Maps from a regional frequency analysis of rain with L-moments",
            "source": f"lmap {__version__}",
            # Without a date, the same run gives the same bytes.
            "history": f"Made by lmap {__version__}",
        },
    )
    if grid.crs is not None:
        dataset = dataset.rio.write_crs(grid.crs).rio.write_coordinate_system()
        dataset = dataset.rio.write_transform(grid.transform)
    for axis in "xy":
        dataset[axis].encoding["_FillValue"] = None
    return dataset
