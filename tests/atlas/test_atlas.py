"""One atlas with awkward names, moved after it is made, and opened in real QGIS and Chromium."""

import json
import shutil
from types import SimpleNamespace

import geopandas as gpd
import pandas as pd
import pypdf
import pytest
import rasterio
import rioxarray  # noqa: F401  (It gives arrays their `rio` accessor.)
import shapely
from playwright.sync_api import expect, sync_playwright

import lmap
from benchmarks.networks import Network
from lmap.atlas.page import packing
from tests.builders import cells_in, monthly_cube, write_large_raster
from tests.qgis import ask_qgis, unavailable

pytestmark = [
    pytest.mark.filterwarnings("ignore::lmap.LmapWarning"),
    pytest.mark.xdist_group("atlas"),
]
NAMES = ["<script>", "=1+1", 'Ñuñoa & "Sur"']
TITLE = "</title></script><b>$x^$"


@pytest.fixture(scope="module")
def atlas(tmp_path_factory):
    folder, network = tmp_path_factory.mktemp("año 2"), Network(40)
    table = network.records().precipitation.to_dataframe().reset_index()
    table["station"] = table["name"] = table.station.replace(
        dict(zip(["g0000", "g0001", "g0002"], NAMES, strict=True))
    )
    table.to_csv(folder / "records.csv", index=False)
    network.raster(24).rio.set_spatial_dims("lon", "lat").rio.write_crs(4326).rio.to_raster(
        folder / "rain.tif"
    )
    boxes = [shapely.box(0.9 * n, 0.2, 0.9 * n + 0.9, 2.6) for n in range(3)]
    gpd.GeoDataFrame({"Comuna": NAMES}, geometry=boxes, crs=4326).to_file(folder / "areas.gpkg")
    lmap.write_atlas(
        folder / "records.csv",
        map=folder / "rain.tif",
        areas=folder / "areas.gpkg",
        window=["jan12", "jan24"],
        percent=70,
        return_period=10,
        predictor="kriged",
        simulations=50,
        name=TITLE,
        language="es",
        output=folder / "made",
    )
    return SimpleNamespace(
        folder=(folder / "made").rename(folder / "moved"), rain=folder / "rain.tif"
    )


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("google-chrome") or unavailable("Chromium")
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        yield playwright.chromium.launch(executable_path=chromium, args=quiet)


@pytest.fixture
def open_page(browser):
    problems = []

    def open_folder(folder, width=1100):
        page = browser.new_context(
            offline=True, viewport={"width": width, "height": 900}
        ).new_page()
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", problems.append)
        page.on("requestfailed", lambda request: problems.append(request.url))
        page.goto((folder / "index.html").as_uri())
        return page

    yield open_folder
    assert problems == []


def assert_shows_point(page, raster, folder, window, at=None):
    expect(page.locator(f"#values tr[data-layer={window}_depth_10y]")).to_be_visible()
    at = at or [float(page.input_value(axis)) for axis in ("#lon", "#lat")]
    options = {"window": window, "percent": 70, "return_period": 10, "interval": 90}
    (row,) = lmap.drought_at_points(raster, folder / "model.toml", at=at, **options).to_dict(
        "records"
    )
    for name in ("return_period_70", "probability_70", "depth_10y"):
        value, bounds = page.locator(f"#values tr[data-layer={window}_{name}] td").all_inner_texts()
        expected = [float(f"{row[name + side]:.3g}") for side in ("", "_lower", "_upper")]
        assert [float(text) for text in (value, *bounds.split(" – "))] == expected


def test_page_switches_layers_and_a_click_shows_what_point_gives(atlas, open_page):
    page = open_page(atlas.folder)
    expect(page.locator("#legend-title")).to_contain_text("Período de retorno del 70%")
    before = page.get_attribute("#cells", "href")
    page.select_option("#layer", "jan12_depth_10y")
    expect(page.locator("#legend-title")).to_have_text("Lluvia en la sequía de 10 años (mm)")
    assert page.get_attribute("#cells", "href") != before
    page.locator("#map").scroll_into_view_if_needed()
    box, side = page.locator("#cells").bounding_box(), Network(40).side
    page.mouse.click(box["x"] + 0.81 * box["width"], box["y"] + 0.27 * box["height"])
    at = 0.81 * side, (1 - 0.27) * side
    assert_shows_point(page, atlas.rain, atlas.folder, "jan12", at)
    expect(page.locator("#place")).to_contain_text(NAMES[2])
    page.select_option("#window", "jan24")
    assert_shows_point(page, atlas.rain, atlas.folder, "jan24", at)
    assert page.locator("img[src*=jan24]").count() > 0
    page.wait_for_function("[...document.images].every((i) => i.complete && i.naturalWidth)")
    assert page.inner_text("h1") == TITLE
    assert page.locator("script").count() == 2
    assert str(atlas.folder.parent) not in page.content()


def test_page_on_a_phone_and_by_keyboard(atlas, open_page):
    page = open_page(atlas.folder, width=360)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.focus("#layer")
    for key in ("Tab", "ArrowLeft", "+"):
        page.keyboard.press(key)
    assert_shows_point(page, atlas.rain, atlas.folder, "jan12")


def test_a_large_projected_grid_is_thinned_to_fit_the_page(atlas, open_page, tmp_path, monkeypatch):
    monkeypatch.setattr(packing, "MOST_BYTES", 150_000)
    large = write_large_raster(tmp_path / "large.tif")
    with rasterio.open(large, "r+") as dataset:
        dataset.crs, dataset.transform = "EPSG:32631", rasterio.Affine(200, 0, 2e5, 0, -200, 3e5)
    options = {"window": "jan12", "percent": 70, "return_period": 10, "format": "idrisi"}
    lmap.write_atlas(
        model=atlas.folder / "model.toml", map=large, output=tmp_path / "out", **options
    )
    assert (tmp_path / "out" / "index.html").stat().st_size < 250_000
    page = open_page(tmp_path / "out")
    expect(page.locator("#help")).to_contain_text("one cell every")
    page.fill("#lon", "2.3")
    page.fill("#lat", "1.0")
    page.press("#lat", "Enter")
    assert_shows_point(page, large, tmp_path / "out", "jan12")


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


def test_a_gridded_series_gives_an_atlas(tmp_path, open_page):
    monthly_cube().to_netcdf(tmp_path / "cube.nc")
    options = {"percent": 70, "return_period": (), "simulations": 50, "pool": 1}
    lmap.write_atlas(tmp_path / "cube.nc", output=tmp_path / "out", **options)
    assert (
        json.loads((tmp_path / "out" / "run.json").read_text("utf-8"))["counts"]["cells with data"]
        == 30
    )
    expect(open_page(tmp_path / "out").locator("#section-1")).to_contain_text("3 by 3 cells")
