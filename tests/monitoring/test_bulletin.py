"""Whole bulletins, from an invented network with a drought in its west, and from a series."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pypdf
import pytest
import rasterio
import shapely
import xarray as xr
from playwright.sync_api import expect

import lmap
from lmap.atlas.preview import make_preview
from lmap.bulletin.area_status import area_status
from lmap.bulletin.overview import Overview
from lmap.bulletin.statements import Statements
from tests.atlas.awkward import NAMES, TITLE
from tests.builders import cells_in, read_band
from tests.monitoring.networks import gamma_of, places, rain_table
from tests.qgis import ask_qgis

pytestmark = [
    pytest.mark.filterwarnings("ignore::lmap.LmapWarning"),
    pytest.mark.xdist_group("bulletin"),
]
WEST, EAST = (-71.4, -34.2), (-70.6, -34.2)


def save(rain, folder):
    dated = rain.set_axis(rain.index.to_timestamp().rename("date"))
    dated.to_csv(folder / "rain.csv")
    places(rain).to_csv(folder / "stations.csv", index=False)


def value_at(path, place):
    with rasterio.open(path) as dataset:
        return next(dataset.sample([place])).item()


@pytest.fixture(scope="module")
def rain():
    """From July 2019 to June 2020 the west has half its mean rain, and the east all of it."""
    table = rain_table()
    months = table.loc["2019-07":"2020-06"].index.month
    means = np.array([np.nan_to_num(gamma_of([month]).mean()) for month in months])
    shares = np.where(places(table)["lon"] < -71, 0.5, 1)
    table.loc["2019-07":"2020-06"] = np.outer(means, shares)
    table.loc["2020-06":, "g23"] = np.nan
    return table


@pytest.fixture(scope="module")
def bulletin(rain, tmp_path_factory):
    folder = tmp_path_factory.mktemp("boletín 1")
    save(rain, folder)
    boxes = [shapely.box(x - 0.1, y - 0.2, x + 0.1, y + 0.2) for x, y in (WEST, EAST)]
    gpd.GeoDataFrame({"name": NAMES[:2]}, geometry=boxes, crs=4326).to_file(folder / "areas.gpkg")
    lmap.write_monitor(
        folder / "rain.csv",
        stations=folder / "stations.csv",
        areas=folder / "areas.gpkg",
        month="2020-06",
        scale=[3, 12],
        window="apr12",
        name=TITLE,
        output=folder / "june",
    )
    return folder / "june"


@pytest.fixture
def rasters_only(monkeypatch):
    monkeypatch.setattr("lmap.bulletin.bulletin._stage_products", lambda *_: None)


def instead_of_products(monkeypatch, make):
    """Spare a run its page and PDF. The list gets what `make` gives of its rasters and tables."""
    made = []
    monkeypatch.setattr(
        "lmap.bulletin.bulletin._stage_products",
        lambda contents, situation, _: made.append(make(contents, situation)),
    )
    return made


@pytest.mark.parametrize(("place", "share"), [(WEST, 0.5), (EAST, 1)])
def test_the_maps_agree_with_the_truth(bulletin, place, share):
    percent = value_at(bulletin / "status_12_percent_of_normal.tif", place)
    assert percent == pytest.approx(100 * share, abs=5)
    assert value_at(bulletin / "status_12_class.tif", place) == (1 if share < 1 else 4)
    year, rest = gamma_of(range(1, 13)), gamma_of([7, 8, 9, 10, 11, 12, 1, 2, 3])
    needed = 0.7 * year.mean() - share * gamma_of([4, 5, 6]).mean()
    assert value_at(bulletin / "outlook_needed_70.tif", place) == pytest.approx(needed, abs=20)
    chance = value_at(bulletin / "outlook_probability_70.tif", place)
    assert chance == pytest.approx(rest.cdf(needed), abs=0.08)


def test_areas_are_past_the_threshold_or_not(bulletin):
    table = pd.read_csv(bulletin / "areas.csv").query("months == 12")
    assert table["area"].tolist() == ["<script>", "'=1+1"]
    assert table["past_70"].tolist() == [True, False]
    assert table["share_extremely_dry"].tolist() == [1, 0]
    assert table.filter(like="share_").sum(axis=1).tolist() == pytest.approx([1, 1])


def test_the_pdf_says_it_in_four_pages(bulletin):
    pages = pypdf.PdfReader(bulletin / "bulletin.pdf").pages
    text = " ".join(" ".join(page.extract_text() for page in pages).split())
    assert len(pages) == 4
    for words in (
        TITLE,
        "1 of 2 areas are past the threshold of 70% of normal",
        "The driest: <script>.",
        "climatology, not a weather forecast",
        "count as neither dry nor wet: g23",
    ):
        assert words in text


def test_the_page_gives_a_municipality_its_class(bulletin, open_page):
    page = open_page(bulletin)
    page.fill("#search", NAMES[0])
    page.press("#search", "Enter")
    expect(page.locator("#chosen")).to_have_text("Class of the SPI: extremely dry")
    page.select_option("#window", "outlook")
    expect(page.locator("#chosen")).to_contain_text("Chance of ending at 70% of normal or less: 0.")
    page.wait_for_function("[...document.images].every((i) => i.complete && i.naturalWidth)")


def test_qgis_opens_the_project(bulletin, tmp_path):
    layers = ask_qgis([bulletin / "bulletin.qgz"], *WEST, tmp_path)
    assert all(layer["valid"] for layer in layers)
    assert sum("value" in layer for layer in layers) == len(list(bulletin.glob("*.tif")))


@pytest.mark.usefixtures("rasters_only")
def test_the_settings_give_the_latest_month_and_later_data_changed_nothing(
    bulletin, rain, run_lmap, tmp_path
):
    save(rain[:"2020-06"], tmp_path)
    settings = bulletin / "monitor.toml"
    done = run_lmap(
        "monitor", tmp_path / "rain.csv", "--settings", settings, "-o", tmp_path / "cut"
    )
    assert "The month is 2020-06" in done.err
    assert cells_in(tmp_path / "cut") == cells_in(bulletin)
    assert "does not take" in run_lmap("atlas", "--settings", settings, "-o", tmp_path / "x").err


@pytest.fixture
def cube():
    table = rain_table(gauges=48, seed=1)["1981":]
    axes = {
        "time": table.index.to_timestamp(),
        "lat": -33 - np.arange(6) / 4,
        "lon": -71 + np.arange(8) / 4,
    }
    return xr.DataArray(table.to_numpy().reshape(-1, 6, 8), axes, attrs={"units": "mm"})


def test_a_series_is_rated_cell_by_cell(cube, tmp_path):
    lmap.write_monitor(cube, month="2010-02", scale=[3, 12], window="jun12", output=tmp_path)
    totals = cube.rolling(time=12).sum().sel(time=cube["time"].dt.month == 2)[1:30]
    percents = read_band(tmp_path / "status_12_percent_of_normal.tif")
    assert percents == pytest.approx(100 * (totals[-1] / totals.mean("time")).to_numpy(), rel=1e-3)
    truth = gamma_of(range(1, 13))
    errors = read_band(tmp_path / "status_12_probability.tif") - truth.cdf(
        percents / 100 * truth.mean()
    )
    assert np.sqrt(np.mean(errors**2)) < 0.025
    assert (read_band(tmp_path / "status_3_class.tif") == 8).all()
    assert (read_band(tmp_path / "status_3_spi.tif") == -9999).all()
    assert pd.read_csv(tmp_path / "history.csv")["year"].max() == 2010
    assert not (tmp_path / "status.csv").exists()


@pytest.mark.usefixtures("rasters_only")
def test_cells_that_never_have_rain_in_a_season_keep_their_class_and_outlook(cube, tmp_path):
    is_late = cube["time"].dt.month.isin([9, 10, 11, 12])
    cube = cube.where(~is_late | (cube["lon"] > -70.6), 0)
    options = {"scale": 3, "window": "jan12"}
    lmap.write_monitor(cube, month="2010-08", output=tmp_path / "august", **options)
    years = cube.sel(time=slice("2009")).groupby("time.year").sum()
    is_short = cube.sel(time="2010").sum("time") <= years.mean("year")
    chances = read_band(tmp_path / "august" / "outlook_probability_100.tif")
    assert 0 < is_short[:, :2].sum() < 12
    assert (chances[:, :2] == is_short[:, :2]).all()
    lmap.write_monitor(cube, month="2010-11", output=tmp_path / "november", **options)
    classes = read_band(tmp_path / "november" / "status_3_class.tif")
    assert (classes[:, :2] == 8).all()
    assert (classes[:, 2:] < 8).all()


def test_an_area_is_judged_by_its_rainy_part_if_that_has_data(cube, tmp_path, monkeypatch):
    tables = instead_of_products(monkeypatch, area_status)
    is_winter = cube["time"].dt.month.isin([6, 7, 8])
    cube = cube.where(~is_winter | (cube["lon"] > -70.6), cube / 100)
    now = {"time": slice("2010-06", "2010-08")}
    means = cube.groupby("time.month").mean().sel(month=[6, 7, 8]).to_numpy()
    shares = np.array([0, 0, 0.9, 0.9, 0.9, 0.3, np.nan, np.nan])
    cube.loc[now] = means * shares
    boxes = [shapely.box(-71.125, -34, -69.875, -33), shapely.box(-69.875, -34, -69.125, -33)]
    areas = gpd.GeoDataFrame({"name": ["West", "East"]}, geometry=boxes, crs=4326)
    lmap.write_monitor(cube, month="2010-08", scale=3, areas=areas, output=tmp_path)
    west, east = tables[0].to_dict("records")
    assert west["share_rainless"] == pytest.approx(0.4)
    assert west["percent_of_normal"] == pytest.approx(90, abs=3)
    assert west["past_70"] is False
    assert east["percent_of_normal"] < 70
    assert pd.isna(east["past_70"])


@pytest.mark.usefixtures("rasters_only")
def test_cutting_a_series_after_the_month_changes_nothing(cube, tmp_path):
    lmap.write_monitor(cube, month="2010-07", scale=6, output=tmp_path / "whole")
    lmap.write_monitor(cube.sel(time=slice("2010-07")), scale=6, output=tmp_path / "cut")
    assert cells_in(tmp_path / "cut") == cells_in(tmp_path / "whole")


def test_an_area_whose_gauges_are_all_late_is_not_called_rainless(rain, tmp_path, monkeypatch):
    def headline(contents, situation):
        overview = Overview(make_preview(contents, situation.plan.job.inputs[0], []))
        return Statements(situation, overview, None, pd.DataFrame(), contents.say).headline()

    headlines = instead_of_products(monkeypatch, headline)
    rain = rain.copy()
    rain.loc["2020-01":, rain.columns[12:]] = np.nan
    save(rain, tmp_path)
    north = gpd.GeoDataFrame(geometry=[shapely.box(-71.4, -33.95, -70.6, -33.9)], crs=4326)
    lmap.write_monitor(
        tmp_path / "rain.csv",
        stations=tmp_path / "stations.csv",
        mask=north,
        reach=20,
        month="2020-06",
        scale=12,
        output=tmp_path / "out",
    )
    assert headlines[0].startswith("100% of the area lacks recent data")


def test_a_series_that_lacks_a_recent_month_is_refused(cube, tmp_path):
    with pytest.raises(lmap.LmapError, match="lacks 2020-05, which the bulletin needs"):
        lmap.write_monitor(cube.drop_sel(time="2020-05-01"), output=tmp_path / "out")
    assert not list((tmp_path / "out").glob("*"))
