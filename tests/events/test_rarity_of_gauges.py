"""`lmap rarity` from gauges, on a network whose true anomaly is known everywhere."""

import numpy as np
import pandas as pd
import pytest
import rioxarray  # noqa: F401  (It gives arrays their `rio` accessor.)
import xarray as xr
from scipy import stats

import lmap
from tests.builders import read_band, write_model

YEARS = np.arange(1981, 2021)
AXES = {"lat": np.arange(-33.05, -35, -0.1), "lon": np.arange(-71.95, -64, 0.1)}


def normal_at(lon, lat):
    return 600 + 300 * np.sin(9 * lat) + 0 * lon


def anomaly_at(lon):
    """The SPI of the last year: from -2 in the west to 0."""
    return lon + 70


@pytest.fixture
def given(tmp_path):
    lon, lat = np.random.default_rng(0).uniform([-72, -35], [-70, -33], (60, 2)).T
    # An L-Cv of 0.1 with no skew is a normal distribution, whose spread is 0.1 * sqrt(pi).
    model = write_model(tmp_path / "model.toml", l_cv=0.1, l_skew=0)
    scores = np.tile(stats.norm.ppf(np.linspace(0.02, 0.98, YEARS.size))[:, None], 60)
    scores[-1] = anomaly_at(lon)
    scores[:-1] -= scores.sum(axis=0) / (YEARS.size - 1)
    totals = normal_at(lon, lat) * (1 + 0.1 * np.sqrt(np.pi) * scores)
    ids = [f"g{number}" for number in range(60)]
    pd.DataFrame(totals, pd.Index(YEARS, name="year"), ids).to_csv(tmp_path / "rain.csv")
    pd.DataFrame({"station": ids, "lon": lon, "lat": lat}).to_csv(tmp_path / "s.csv", index=False)
    normal = xr.DataArray(normal_at(AXES["lon"], AXES["lat"][:, None]), AXES)
    normal.rio.set_spatial_dims("lon", "lat").rio.write_crs(4326).rio.to_raster(tmp_path / "m.tif")
    return tmp_path / "rain.csv", tmp_path / "m.tif", model, tmp_path / "s.csv"


def test_the_index_is_interpolated_within_reach_and_its_error_reported(given, tmp_path, run_lmap):
    records, normal, model, stations = given
    options = ["--map", normal, "--model", model, "--stations", stations, "--years", 2020, 2020]
    assert run_lmap("rarity", records, *options, "-o", tmp_path / "out").status == 0
    spi = read_band(tmp_path / "out" / "jan12_2020_spi.tif")
    inner = (AXES["lon"] > -71.8) & (AXES["lon"] < -70.2)
    assert spi[2:-2, inner] == pytest.approx(
        np.tile(anomaly_at(AXES["lon"][inner]), (16, 1)), abs=0.1
    )
    assert (spi[:, AXES["lon"] > -66.5] == -9999).all()
    errors = pd.read_csv(tmp_path / "out" / "errors.csv").set_index("year").loc[2020]
    assert errors["gauges"] == 60
    assert 0 < errors["rmse"] < 0.2 * errors["spread"]


def test_short_records_take_their_normal_from_the_raster_and_say_so(given):
    path, normal, model, stations = given
    records = lmap.read_records(path, stations=stations).sel(time=slice("2019", None))
    with pytest.warns(lmap.LmapWarning, match="the normal at each gauge is taken from"):
        layers = lmap.map_rarity(records, normal, model, layers="spi")
    assert list(layers.data_vars) == ["jan12_2019_spi", "jan12_2020_spi"]
    assert float(layers["jan12_2020_spi"][:, 5:15].mean()) == pytest.approx(-1, abs=0.2)


def test_records_without_places_are_refused(given):
    with pytest.raises(lmap.LmapError, match="Give --stations"):
        lmap.map_rarity(*given[:3])
