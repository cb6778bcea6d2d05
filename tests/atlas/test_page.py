"""The web page, in real Chromium and without a network."""

import io

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from playwright.sync_api import expect

import lmap
from benchmarks.networks import Network
from lmap.atlas.page import packing
from tests.atlas.awkward import NAMES, TITLE
from tests.builders import write_large_raster, write_model

pytestmark = [
    pytest.mark.filterwarnings("ignore::lmap.LmapWarning"),
    pytest.mark.xdist_group("atlas"),
]
SIDES = ("", "_lower", "_upper")


def number(text):
    return float(text.replace(",", "."))


def shown_place(page):
    return [number(text) for text in page.inner_text("#place").split("·")[-1].split(";")]


def exact_figures(raster, folder, window, at, periods=10):
    """What `lmap point` gives, to the three digits of the page."""
    options = {"window": window, "percent": 70, "return_period": periods, "interval": 90}
    table = lmap.drought_at_points(raster, folder / "model.toml", at=at, **options)
    return {
        name: float(f"{value:.3g}") for name, value in table.select_dtypes(float).iloc[0].items()
    }


def assert_shows_point(page, raster, folder, window, at=None):
    expect(page.locator(f"#values tr[data-layer={window}_depth_10y]")).to_be_visible()
    exact = exact_figures(raster, folder, window, at or shown_place(page))
    for name in ("return_period_70", "probability_70", "depth_10y"):
        value, bounds = page.locator(f"#values tr[data-layer={window}_{name}] td").all_inner_texts()
        shown = [number(text) for text in (value, *bounds.split(" – "))]
        assert shown == [exact[name + side] for side in SIDES]


def search(page, text):
    page.fill("#search", text)
    page.press("#search", "Enter")


def test_a_click_shows_what_point_gives(atlas, open_page):
    page = open_page(atlas.folder)
    expect(page.locator("#legend-title")).to_contain_text("Período de retorno del 70%")
    before = page.get_attribute("img.cells", "src")
    page.select_option("#layer", "jan12_depth_10y")
    expect(page.locator("#legend-title")).to_have_text("Lluvia en la sequía de 10 años (mm)")
    assert page.get_attribute("img.cells", "src") != before
    box, side = page.locator("img.cells").bounding_box(), Network(40).side
    page.mouse.click(box["x"] + 0.81 * box["width"], box["y"] + 0.27 * box["height"])
    at = 0.81 * side, (1 - 0.27) * side
    assert_shows_point(page, atlas.rain, atlas.folder, "jan12", at)
    expect(page.locator("#place")).to_contain_text(NAMES[2])
    expect(page.locator("#curve circle")).to_have_count(6)
    page.select_option("#window", "jan24")
    assert_shows_point(page, atlas.rain, atlas.folder, "jan24", at)
    assert page.locator("img[src*=jan24]").count() > 0
    page.wait_for_function("[...document.images].every((i) => i.complete && i.naturalWidth)")


def test_names_stay_text(atlas, open_page):
    page = open_page(atlas.folder)
    search(page, NAMES[0])
    expect(page.locator("#place")).to_contain_text(NAMES[0])
    assert page.inner_text("h1") == TITLE
    assert page.locator("script").count() == 2
    assert str(atlas.folder.parent) not in page.content()


def test_search_ignores_accents_and_says_when_it_fails(atlas, open_page):
    page = open_page(atlas.folder)
    search(page, "nunoa")
    expect(page.locator("#place")).to_contain_text(NAMES[2])
    assert 1.8 < shown_place(page)[0] < 2.7
    search(page, "Atlantis")
    expect(page.locator("#place")).to_have_text("Ninguna ciudad ni municipio tiene ese nombre.")
    expect(page.locator("#tables")).to_be_hidden()
    search(page, "1,3; 2,1")
    assert_shows_point(page, atlas.rain, atlas.folder, "jan12", (1.3, 2.1))
    search(page, "40, 40")
    expect(page.locator("#tables")).to_be_hidden()


def test_a_link_keeps_the_place_and_the_layer(atlas, open_page):
    page = open_page(atlas.folder)
    page.select_option("#window", "jan24")
    page.select_option("#layer", "jan24_deficit_10y")
    search(page, NAMES[2])
    expect(page.locator("#place")).to_contain_text(NAMES[2])
    other = open_page(atlas.folder, address=page.get_attribute("#link", "href"))
    expect(other.locator("#place")).to_have_text(page.inner_text("#place"))
    expect(other.locator("#layer")).to_have_value("jan24_deficit_10y")
    assert other.inner_text("#tables") == page.inner_text("#tables")


def test_the_download_has_every_window_and_return_period(atlas, open_page):
    page = open_page(atlas.folder)
    search(page, NAMES[1])
    with page.expect_download() as download:
        page.click("#download")
    table = pd.read_csv(io.BytesIO(download.value.path().read_bytes()))
    assert set(table["place"]) == {"'=1+1"}
    assert len(table) == 12
    for window, rows in table.groupby("window"):
        periods = rows["return_period"].tolist()
        exact = exact_figures(atlas.rain, atlas.folder, window, shown_place(page), periods)
        expected = [[exact[f"depth_{years}y{side}"] for side in SIDES] for years in periods]
        assert rows[["total", "lower", "upper"]].to_numpy().tolist() == expected


def test_on_a_phone_and_by_keyboard(atlas, open_page):
    page = open_page(atlas.folder, width=360)
    page.focus("#layer")
    for key in ("Tab", "Enter"):
        page.keyboard.press(key)
    assert_shows_point(page, atlas.rain, atlas.folder, "jan12")
    first = page.inner_text("#place")
    page.keyboard.press("ArrowLeft")
    page.wait_for_selector(".leaflet-pan-anim", state="detached")
    page.keyboard.press("Enter")
    expect(page.locator("#place")).not_to_have_text(first)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_large_projected_grid_is_thinned_to_fit_the_page(atlas, open_page, tmp_path, monkeypatch):
    monkeypatch.setattr(packing, "MOST_BYTES", 150_000)
    large = write_large_raster(tmp_path / "large.tif", 600, 700)
    with rasterio.open(large, "r+") as dataset:
        dataset.crs, dataset.transform = "EPSG:32631", rasterio.Affine(400, 0, 2e5, 0, -400, 3e5)
    options = {"window": "jan12", "percent": 70, "return_period": 10, "format": "idrisi"}
    lmap.write_atlas(model=atlas.folder, map=large, output=tmp_path / "out", **options)
    assert (tmp_path / "out" / "index.html").stat().st_size < 450_000
    page = open_page(tmp_path / "out")
    expect(page.locator("#help")).to_contain_text("one cell every")
    search(page, "2.5 1.5")
    expect(page.locator("#tables")).to_be_visible()
    at = [float(each) for each in page.evaluate("[place.lon, place.lat]")]
    assert_shows_point(page, large, tmp_path / "out", "jan12", at)


def test_a_town_beyond_the_date_line_with_a_season_that_has_no_mean(open_page, tmp_path):
    axes = {"lat": np.arange(-15.55, -19.5, -0.1), "lon": np.arange(177.05, 182, 0.1)}
    rain = xr.DataArray(np.full((40, 50), 500.0), axes)
    model = write_model(tmp_path / "model.toml", start_month=5, months=4)
    lmap.write_atlas(model=model, map=rain, percent=70, return_period=10, output=tmp_path / "out")
    page = open_page(tmp_path / "out")
    search(page, "suva")
    expect(page.locator("#place")).to_contain_text("Suva")
    assert shown_place(page) == pytest.approx([178.44, -18.13], abs=0.1)
    search(page, "-178.8 -18.2")
    expect(page.locator("#place")).not_to_contain_text("Suva")
    expect(page.locator("#frequencies")).to_contain_text("% of normal")
    deficit = page.inner_text("#values tr[data-layer=may4_deficit_10y] td")
    of_ten_years = page.locator("#frequencies tbody td").nth(2).inner_text()
    assert number(deficit) + number(of_ten_years) == pytest.approx(100, abs=0.1)
