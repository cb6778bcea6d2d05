"""The tables and texts of atlas.pdf, against answers that are worked out another way."""

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from scipy.stats import binom

import lmap
from lmap.atlas import atlas
from lmap.atlas.explanations import chance_table
from lmap.atlas.findings import years_text
from lmap.atlas.place_tables import town_table
from lmap.translations import ENGLISH, Translator
from tests.paths import COLORADO


def test_the_chances_are_those_of_the_binomial_distribution():
    for period, *chances in chance_table(ENGLISH).rows:
        expected = 100 * binom.sf(0, [1, 5, 10, 30], 1 / int(period.split()[0]))
        assert chances == ["> 99%" if each > 99.5 else f"{each:.0f}%" for each in expected]


def test_return_periods_follow_the_language():
    assert [years_text(years, Translator("es")) for years in (7.43, 347)] == ["7,4", "350"]


@pytest.mark.filterwarnings("ignore::lmap.LmapWarning")
def test_the_table_of_towns_gives_the_cell_of_each(tmp_path, monkeypatch):
    tables, places = [], {}

    def keep_the_table(contents, *_):
        tables.extend(town_table(contents))
        places.update(contents.geography.towns.set_index("name").geometry)

    monkeypatch.setattr(atlas, "_stage_products", keep_the_table)
    options = {"window": "jan12", "percent": 70, "return_period": 10}
    options["mask"] = gpd.GeoDataFrame(geometry=[shapely.box(-105.5, 38, -104, 40.2)], crs=4326)
    with (
        rasterio.open(COLORADO / "map.tif") as source,
        rasterio.open(tmp_path / "drier.tif", "w", **source.profile) as drier,
    ):
        # Some towns get drier than any gauge.
        drier.write((source.read(masked=True) * 0.5).astype(source.dtypes[0]))
    lmap.write_atlas(model=COLORADO, map=tmp_path / "drier.tif", output=tmp_path, **options)
    table = tables[0]
    names = [row[0].removesuffix(" *") for row in table.rows]
    assert {"Denver", "Pueblo"} <= set(names)
    assert "Fort Collins" not in names  # It lies north of the mask.
    assert names == sorted(names, key=lambda name: name.lower().replace("ñ", "n"))
    points = [(places[name].x, places[name].y) for name in names]
    columns = {1: "map", 2: "jan12_return_period_70", -1: "jan12_deficit_10y"}
    for column, layer in columns.items():
        with rasterio.open(tmp_path / f"{layer}.tif") as dataset:
            expected = np.ravel(list(dataset.sample(points)))
        assert [float(row[column]) for row in table.rows] == pytest.approx(expected, abs=0.5)
    with rasterio.open(tmp_path / "jan12_quality.tif") as dataset:
        extrapolated = [bool(flags & 1) for (flags,) in dataset.sample(points)]
    assert [row[0].endswith("*") for row in table.rows] == extrapolated
    assert set(extrapolated) == {True, False}
