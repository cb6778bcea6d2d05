"""Projects of rasters without windows, as a bulletin has them, exported by real QGIS."""

from itertools import combinations

import geopandas as gpd
import numpy as np
import pandas as pd
import pypdf
import pytest
import rasterio
import shapely
from PIL import Image

from lmap.atlas.contents import AtlasLayer
from lmap.atlas.project import PACKAGE, ProjectContents, write_project, write_vectors
from lmap.geography.landmarks import DISCLAIMER
from lmap.rasters.reading.opening import open_raster
from lmap.rasters.writing.layer import Layer
from lmap.rasters.writing.styles import Palette, Style
from lmap.translations import ENGLISH
from lmap.typesetting.elements import Picture
from tests.qgis import export_layout

TITLE = "<b>Ñ & [% 1 + 1 %] $CURRENT_DATE"
STYLE = Style((500.0, np.inf), ("#ff0000", "#0000ff"), ("low", "high"), categorical=False)
# The coordinate system, the north-west corner and the size of cells.
GRIDS = {
    "Chile": ("EPSG:4326", -72, -32, 0.1),
    "Fiji": ("EPSG:4326", 178.5, -16, 0.1),
    "UTM": ("EPSG:32719", 220_000, 6_450_000, 10_000),
}


def project_contents(folder, place, **changes):
    """Two layers of 30 by 30 cells. The second leads, and is high only in its eastern half."""
    crs, west, north, step = GRIDS[place]
    profile = {"width": 30, "height": 30, "count": 1, "dtype": "float32", "nodata": -9999}
    transform = rasterio.Affine(step, 0, west, 0, -step, north)
    layers = []
    for name, values in {"hidden": np.full(30, 300), "shown": np.repeat([300, 900], 15)}.items():
        path = folder / f"{name}.tif"
        with rasterio.open(path, "w", crs=crs, transform=transform, **profile) as dataset:
            dataset.write(np.tile(values, (30, 1)), 1)
        layer = Layer(name, f"Rain {name}", "mm", Palette(STYLE.colours), "rain", group=name)
        layers.append(AtlasLayer(layer, STYLE, path, window=None, output=None))
    return ProjectContents(
        name=TITLE,
        series="Bulletin",
        say=ENGLISH,
        grid=open_raster(path).grid,
        layers=layers,
        lead=layers[1],
        sources=["DGA"],
        **changes,
    )


@pytest.mark.parametrize(
    ("place", "point", "projection", "town"),
    [
        ("Chile", (-69.3, -34.1), "laea", "Santiago"),
        ("Fiji", (181.2, -18.6), "longlat", "Labasa"),
        ("UTM", (-69.3, -34.1), "utm", "Santiago"),
    ],
)
def test_qgis_exports_the_layout(tmp_path, place, point, projection, town):
    Image.new("RGB", (60, 20), (0, 255, 0)).save(tmp_path / "logo.png")
    contents = project_contents(tmp_path, place, logo=Picture(tmp_path / "logo.png"))
    write_vectors(contents, tmp_path / PACKAGE)
    write_project(contents, tmp_path / "atlas.qgz")
    (tmp_path / "logo.png").unlink()
    found = export_layout(tmp_path / "atlas.qgz", tmp_path, *point)
    assert found["valid"]
    assert found["title"] == TITLE
    assert f"+proj={projection}" in found["projection"]
    assert 20 <= found["km_a_segment"] <= 50  # The map is about 430 km across.
    boxes = {name: shapely.box(*edges) for name, edges in found["boxes"].items()}
    assert all(shapely.box(5, 5, 292, 205).contains(box) for box in boxes.values())
    assert not any(a.buffer(-0.2).intersects(b) for a, b in combinations(boxes.values(), 2))
    image = Image.open(tmp_path / "layout.png").convert("RGB")
    assert image.getpixel(tuple(found["pixel"])) == (0, 0, 255)
    assert image.getpixel((int(4 * boxes["logo"].centroid.x), 80)) == (0, 255, 0)
    (page,) = pypdf.PdfReader(tmp_path / "layout.pdf").pages
    text = "".join(page.extract_text().split())
    for words in ("Rain shown (mm)", "> 500", town, "DGA", DISCLAIMER):
        assert words.replace(" ", "") in text
    assert "hidden" not in text
    assert "Band" not in text


def test_gauges_across_the_date_line_lie_on_the_grid(tmp_path):
    gauges = pd.DataFrame({"station": ["a", "b"], "lon": [179.0, -179.0], "lat": -17.0})
    write_vectors(project_contents(tmp_path, "Fiji", gauges=gauges), tmp_path / PACKAGE)
    written = gpd.read_file(tmp_path / PACKAGE, layer="gauges")
    assert (written.geometry.x.tolist(), written["lon"].tolist()) == ([179, 181], [179, -179])


def test_the_users_borders_replace_those_of_natural_earth(tmp_path):
    own = gpd.GeoDataFrame({"name": ["Ours"]}, geometry=[shapely.box(-71, -34, -70, -33)], crs=4326)
    write_vectors(project_contents(tmp_path, "Chile", own_borders=own), tmp_path / PACKAGE)
    assert gpd.read_file(tmp_path / PACKAGE, layer="borders").union_all().equals(own.boundary[0])
    assert "provinces" not in set(gpd.list_layers(tmp_path / PACKAGE)["name"])
