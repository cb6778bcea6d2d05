"""One atlas with awkward names, moved after it is made, and opened in real QGIS."""

import shutil

import pandas as pd
import pypdf
import pytest
import rioxarray  # noqa: F401  (It gives arrays their `rio` accessor.)

from tests.atlas.awkward import NAMES, TITLE
from tests.builders import cells_in
from tests.qgis import ask_qgis

pytestmark = [
    pytest.mark.filterwarnings("ignore::lmap.LmapWarning"),
    pytest.mark.xdist_group("atlas"),
]


def test_qgis_opens_the_moved_project(atlas, tmp_path):
    layers = ask_qgis([atlas.folder / "atlas.qgz"], 1, 1, tmp_path)
    assert len(layers) == len(list(atlas.folder.glob("*.tif"))) + 5
    assert all(layer["valid"] and layer["crs"] == "EPSG:4326" for layer in layers)
    assert all(layer["source"].startswith(str(atlas.folder)) for layer in layers)
    rasters = [layer for layer in layers if "value" in layer]
    assert len(rasters) == len(layers) - 5 > 0
    assert all(len(layer["labels"]) > 1 for layer in rasters)
    named = {(layer["group"], layer["name"]): layer for layer in layers}
    assert ("24 meses desde enero", "Déficit en la sequía de 10 años (%)") in named
    regions = named["24 meses desde enero", "Regiones, según su homogeneidad"]
    assert regions["renderer"] == "categorizedSymbol"
    assert "jan24" in regions["texts"]
    assert "jan12" not in regions["texts"]
    for name in ("Estaciones", "Áreas"):
        assert set(NAMES) <= set(named["", name]["texts"])


def test_names_stay_text_in_the_pdf_and_the_tables(atlas):
    pages = pypdf.PdfReader(atlas.folder / "atlas.pdf").pages
    text = " ".join(pages[0].extract_text().split())
    assert all(name in text for name in [*NAMES, TITLE])
    assert len(pages) > len(list((atlas.folder / "plates").glob("*.png"))) == 10
    for table, column in (("areas", "area"), ("stations", "station"), ("screening", "name")):
        assert {"<script>", "'=1+1", NAMES[2]} <= set(
            pd.read_csv(atlas.folder / f"{table}.csv")[column]
        )


def test_like_layers_share_one_scale(atlas):
    styles = [path.read_text("utf-8") for path in atlas.folder.glob("*_depth_*.qml")]
    assert len(styles) == 6  # Two windows, each with an estimate and two bounds.
    assert len(set(styles)) == 1


def test_settings_repeat_the_run_and_options_override_them(atlas, tmp_path, run_lmap):
    settings = atlas.folder / "atlas.toml"
    assert (
        run_lmap("atlas", "--settings", settings, "--window", "jan12", "-o", tmp_path).status == 0
    )
    repeated = cells_in(tmp_path)
    assert any("jan12_return_period_70" in str(name) for name in repeated)
    assert repeated.items() < cells_in(atlas.folder).items()
    (tmp_path / "bad.toml").write_text('langauge = "es"')
    assert (
        "Did you mean 'language'"
        in run_lmap("atlas", "--settings", tmp_path / "bad.toml", "-o", tmp_path / "x").err
    )


def test_an_input_is_never_replaced(atlas, tmp_path, run_lmap):
    shutil.copy(atlas.rain.with_name("records.csv"), tmp_path / "stations.csv")
    options = ["--overwrite", "--no-figures", "--simulations", 50]
    assert "is an input" in run_lmap("fit", tmp_path / "stations.csv", "-o", tmp_path, *options).err
    assert [path.name for path in tmp_path.iterdir()] == ["stations.csv"]
