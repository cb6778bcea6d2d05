from types import SimpleNamespace

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pyproj import Geod

from lmap.atlas.areas import read_areas, summarise_areas
from lmap.atlas.contents import AtlasLayer
from lmap.mapping.layers import map_layer
from lmap.rasters.geometry.coverage import covered_shares
from lmap.rasters.geometry.grid import Patch
from lmap.rasters.reading.opening import open_raster
from lmap.rasters.writing.styles import WETNESS, Palette
from lmap.translations import ENGLISH
from tests.builders import write_raster

COORDINATES = st.integers(-8, 40).map(lambda n: n / 4) | st.floats(-2, 10).map(
    lambda x: round(x, 6)
)


@given(st.lists(st.tuples(COORDINATES, COORDINATES), min_size=3, max_size=9))
def test_shares_are_those_of_shapelys_intersections(points):
    polygon = shapely.Polygon(points).buffer(0) - shapely.Point(4, 4).buffer(1.3)
    rows, columns = np.mgrid[1:7, 2:9]
    expected = shapely.area(shapely.box(columns, rows, columns + 1, rows + 1) & polygon)
    assert_allclose(
        covered_shares(polygon, Patch(1, 2, 6, 7)), expected, atol=1e-9, equal_nan=False
    )


def test_small_polygons_and_the_narrowing_of_cells_towards_the_pole(tmp_path):
    values = np.where(np.arange(800)[:, None] < 400, 1000, 200).repeat(30, axis=1).astype("f4")
    path = write_raster(tmp_path / "a.tif", values, rasterio.Affine(0.1, 0, 0, 0, -0.1, 80))
    boxes = [
        shapely.box(0, 0, 3, 80),
        shapely.box(1, 39.997, 1.001, 40.001),
        shapely.box(2, 1, 4, 2),
    ]
    grid = open_raster(path).grid
    style = Palette(WETNESS, (200, 1000)).style(0, 0, frozenset())
    contents = SimpleNamespace(
        quality=None,
        grid=grid,
        areas=read_areas([gpd.GeoDataFrame(geometry=boxes, crs=4326)], None, grid),
        layers=[AtlasLayer(map_layer(ENGLISH), style, path, window=None, output=None)],
    )
    with pytest.warns(UserWarning, match="nine tenths of the areas 3"):
        summary, classes = summarise_areas(contents)
    north = 1 - np.sin(np.radians(40)) / np.sin(np.radians(80))
    assert_allclose(summary["mean"], [200 + 800 * north, 400, 200], rtol=1e-3)
    assert_allclose(summary.coverage, [1, 1, 0.5], atol=0.002)
    assert summary[["min", "max"]].iloc[1].tolist() == [200, 1000]
    tiny = np.cos(np.radians([39.95, 40.05])) * [3, 1]  # By the ground area of its two cells.
    assert_allclose(classes.share[:4], [1 - north, north, *tiny / tiny.sum()], rtol=1e-4)
    true_km2 = abs(Geod(ellps="WGS84").geometry_area_perimeter(boxes[0].segmentize(0.1))[0]) / 1e6
    assert summary.mapped_km2[0] == pytest.approx(true_km2, rel=0.005)
