"""One atlas with awkward names, moved after it is made, and opened in real QGIS."""

import re
import shutil

import pandas as pd
import pypdf
import pytest
import rioxarray  # noqa: F401  (It gives arrays their `rio` accessor.)

from lmap.geography.landmarks import DISCLAIMER
from lmap.translations import Translator
from tests.atlas.awkward import NAMES, TITLE
from tests.builders import cells_in
from tests.qgis import ask_qgis

pytestmark = [
    pytest.mark.filterwarnings("ignore::lmap.LmapWarning"),
    pytest.mark.xdist_group("atlas"),
]
SPANISH = Translator("es")


def test_qgis_opens_the_moved_project(atlas, tmp_path):
    layers = ask_qgis([atlas.folder / "atlas.qgz"], 1, 1, tmp_path)
    assert all(layer["valid"] and layer["crs"] == "EPSG:4326" for layer in layers)
    assert all(layer["source"].startswith(str(atlas.folder)) for layer in layers)
    rasters = [layer for layer in layers if "value" in layer]
    assert len(rasters) == len(list(atlas.folder.glob("*.tif"))) > 0
    assert all(len(layer["labels"]) > 1 for layer in rasters)
    named = {(layer["group"], layer["name"]): layer for layer in layers}
    assert ("24 meses desde enero", "Déficit en la sequía de 10 años (%)") in named
    regions = named["24 meses desde enero", "Regiones, según su homogeneidad"]
    assert regions["renderer"] == "categorizedSymbol"
    assert "jan24" in regions["texts"]
    assert "jan12" not in regions["texts"]
    for name in ("Estaciones", "Áreas"):
        assert set(NAMES) <= set(named["", name]["texts"])


def page_texts(folder):
    pages = pypdf.PdfReader(folder / "atlas.pdf").pages
    return [" ".join(page.extract_text().split()) for page in pages]


def test_the_document_has_its_parts_in_order(atlas):
    reader, texts = pypdf.PdfReader(atlas.folder / "atlas.pdf"), page_texts(atlas.folder)
    chapters = [mark for mark in reader.outline if not isinstance(mark, list)]
    starts = [reader.get_destination_page_number(mark) for mark in chapters]
    assert starts[:3] == [1, 2, 3]  # The contents and the summary take a page each.
    assert starts == sorted(set(starts))
    assert [mark.title[0] for mark in chapters[1:]] == [*"123456"[: len(chapters) - 2], "A"]
    label = SPANISH("Plate {number}", number=0).removesuffix("0")
    numbers = [int(number) for text in texts[2:] for number in re.findall(rf"{label}(\d+)", text)]
    assert numbers == list(range(1, len(list(atlas.folder.glob("plates/*.png"))) + 1))
    assert reader.pages[0].images
    assert SPANISH(DISCLAIMER) in texts[1]
    assert not any(str(atlas.folder.parent) in text for text in texts)


def test_the_printed_table_agrees_with_the_csv(atlas):
    table = pd.read_csv(atlas.folder / "areas.csv").query("area == '<script>'")
    rows = table[table["window"] != "jan24"].set_index("layer")
    (printed,) = re.findall(
        r"<script> (\d+) ([\d,]+) (\d+) 100%", " ".join(page_texts(atlas.folder))
    )
    rain, years, deficit = (float(text.replace(",", ".")) for text in printed)
    assert rain == round(rows.loc["map", "mean"])
    assert years == float(f"{rows.loc['return_period_70', 'harmonic_mean']:.2g}")
    assert deficit == round(rows.loc["deficit_10y", "mean"])


def test_a_bad_logo_stops_the_run_before_the_records_are_read(tmp_path, run_lmap):
    for name in ("logo.png", "records.csv"):
        (tmp_path / name).write_text("neither a picture nor records")
    options = ["--logo", tmp_path / "logo.png", "-o", tmp_path / "out"]
    assert "PNG or JPEG" in run_lmap("atlas", tmp_path / "records.csv", *options).err
    assert not list(tmp_path.glob("out/*"))


def test_names_stay_text_in_the_pdf_and_the_tables(atlas):
    cover, _, summary, *_ = page_texts(atlas.folder)
    assert TITLE.replace(" ", "") in cover.replace(" ", "")
    assert all(name in summary for name in NAMES)
    for table, column in (("areas", "area"), ("stations", "station"), ("screening", "name")):
        assert {"<script>", "'=1+1", NAMES[2]} <= set(
            pd.read_csv(atlas.folder / f"{table}.csv")[column]
        )


def test_like_layers_share_one_scale(atlas):
    styles = [path.read_text("utf-8") for path in atlas.folder.glob("*_depth_*.qml")]
    assert len(styles) == 6  # Two windows, each with an estimate and two bounds.
    assert len(set(styles)) == 1


def test_settings_repeat_the_run_and_options_override_them(atlas, tmp_path, run_lmap, monkeypatch):
    for step in ("_stage_analysis", "_stage_products"):  # Only the rasters are compared.
        monkeypatch.setattr(f"lmap.atlas.atlas.{step}", lambda *_: None)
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
