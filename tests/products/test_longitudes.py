"""Bounds, masks and alignment on either side of the date line, and about a rotated pole."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from lmap import LmapError
from lmap.rasters.reading.alignment import aligned
from lmap.rasters.reading.opening import open_raster

FIJI = 1000 + np.arange(177.5, 182)


def world(longitudes):
    """A map whose rain tells the longitude, from 0 to 360."""
    longitudes = np.asarray(longitudes)
    rain = np.tile(1000 + longitudes % 360, (10, 1))
    return xr.DataArray(rain, {"lat": -10.5 - np.arange(10), "lon": longitudes})


def cells(raster):
    return raster.read(raster.grid.whole)


GRIDS = {
    "-180 to 180": np.arange(-179.5, 180),
    "0 to 360": np.arange(0.5, 360),
    "east to west": np.arange(359.5, 0, -1),
    "past 180": np.arange(170.5, 190),
    "before -180": np.arange(-189.5, -170),
    "with a jump": np.r_[170.5:180, -179.5:-170],
    "sorted": np.r_[-179.5:-170, 170.5:180],
}


@pytest.mark.parametrize("grid", GRIDS)
def test_bounds_and_masks_across_the_date_line(grid):
    halves = [shapely.box(177, -19, 180, -16), shapely.box(-180, -19, -178, -16)]
    whole = gpd.GeoSeries([shapely.box(177, -19, 182, -16)], crs=4326)
    projected = whole.buffer(0).segmentize(0.1).to_crs(3460).buffer(-5000)
    cuts = [{"bounds": [177, -19, east, -16]} for east in (-178, 182)]
    cuts += [{"mask": mask} for mask in (gpd.GeoSeries(halves, crs=4326), whole, projected)]
    for cut in cuts:
        raster = open_raster(world(GRIDS[grid]), **cut)
        assert_array_equal(cells(raster), np.tile(FIJI, (3, 1)))
        assert_array_equal(raster.at(np.array([178.5, -178.5]), np.full(2, -17.5)), FIJI[[1, 4]])


@pytest.mark.parametrize("grid", GRIDS)
@pytest.mark.parametrize("step", [1, 0.5])
def test_alignment_across_the_date_line(grid, step):
    like = open_raster(world(np.arange(177.5, 182, step)))
    raster, _ = aligned(open_raster(world(GRIDS[grid])), like)
    assert_allclose(cells(raster), cells(like), rtol=1e-6)


def test_bounds_in_the_wrong_order_are_still_refused():
    with pytest.raises(LmapError, match="is not a box"):
        open_raster(world(GRIDS["0 to 360"]), bounds=[-69, -19, -76, -16])


def test_a_rotated_grid_across_its_own_date_line():
    """The South American domain of CORDEX runs from 144 to 208 degrees of rotated longitude."""
    pole = {"grid_north_pole_latitude": 70.6, "grid_north_pole_longitude": -56.06}
    mapping = xr.DataArray(0, attrs={"grid_mapping_name": "rotated_latitude_longitude", **pole})
    axes = {"rlat": np.arange(-20.0, 20), "rlon": np.arange(150.0, 205)}
    rain = xr.DataArray(np.full((40, 55), 900.0), axes, attrs={"grid_mapping": "pole"})
    rain = rain.assign_coords(pole=mapping)
    box = shapely.box(-65, -25, -45, -10)
    whole = open_raster(rain)
    rows, columns = np.indices((40, 55))
    lon, lat = whole.grid.to_degrees(whole.grid.x(columns), whole.grid.y(rows))
    inside = shapely.contains_xy(box, lon, lat)
    assert inside.sum() > 250
    masked = open_raster(rain, mask=gpd.GeoSeries([box], crs=4326))
    assert_array_equal(np.isfinite(masked.at(lon, lat)), inside)
    bounded = open_raster(rain, bounds=box.bounds)
    assert np.isfinite(bounded.at(lon, lat)[inside]).all()
    assert bounded.grid.cells < 1.5 * inside.sum()
