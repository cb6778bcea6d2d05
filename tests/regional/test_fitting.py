import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import lmap
from benchmarks.networks import Network
from lmap import LmapError
from lmap.model.window import Window
from lmap.regional.discordancy import discordancy
from lmap.regional.held_out import FoldFit
from lmap.regional.homogeneity import assess_region
from lmap.regional.simulation import overlap_weights
from lmap.statistics.lmoments import sample_ratios

pytestmark = pytest.mark.filterwarnings("ignore::lmap.LmapWarning")
YEAR = Window(1, 12)


@pytest.fixture
def records():
    return Network(45).records()


def fit(records, **options):
    return lmap.fit_model(records, **{"simulations": 50} | options)


def test_a_known_model_is_recovered_from_more_gauges_than_one_kriging_system_takes():
    network = Network(700, years=150, scatter=0)
    result = fit(network.records())
    model = result.model.zones[0].windows[YEAR]
    map_mm = np.array([200.0, 500, 1200])
    assert_allclose(model.l_cv(map_mm), network.l_cv_curve(map_mm), rtol=0.06)
    assert_allclose(model.l_skew(map_mm), 0.1217, atol=0.03)
    assert model.distribution == "blend"
    assert len(result.validation) == 5
    assert np.isfinite(result.validation.l_cv_rmse).all()


def test_gauges_without_ratios_are_left_out_by_name(records):
    records.precipitation[:, 0] = 500
    records.precipitation[:, 1] = [3.0] + [0] * 39
    records.precipitation[10:, 2] = np.nan
    reasons = fit(records, exclude=["g0003"]).excluded.set_index("station").reason
    assert "equal" in reasons["g0000"]
    assert "with rain" in reasons["g0001"]
    assert "too few complete" in reasons["g0002"]
    assert "user" in reasons["g0003"]


def test_rainless_totals_become_a_probability(records):
    records.precipitation[::5] = 0
    result = fit(records, predictor="constant")
    assert_allclose(result.model.zones[0].windows[YEAR].zero_probability(np.ones(1)), 0.2)
    stations = result.stations
    assert_allclose(stations.l_cv, 0.2 + 0.8 * stations.nonzero_l_cv, atol=0.006, equal_nan=False)
    assert set(result.growth_curves.query("probability < 0.2")["quantile"]) == {0}


def test_discordancy_is_not_available_for_few_or_collinear_gauges(records):
    assert np.isnan(discordancy(np.outer(np.arange(9), [0.01, 0.02, 0.01]))).all()
    table = pd.DataFrame({"station": records.station, "region": ["small"] * 4 + ["large"] * 41})
    stations = fit(records, regions=table).stations
    assert set(stations.discordant[stations.region == "small"]) == {"not available"}
    assert stations.discordancy[stations.region == "large"].mean() == pytest.approx(1)


def test_a_discordant_gauge_is_dealt_with_on_the_record(records):
    records.precipitation[0, 7] *= 25
    result = fit(records)
    assert result.steps.set_index("station").action["g0007"] == "left out"
    assert "g0007" in set(result.excluded.station) - set(result.stations.station)
    assert result.regions.query("end_group").stations.tolist() == [8, 8]


def test_h_allows_for_overlapping_totals():
    random, window = np.random.default_rng(0), Window(1, 36)
    found = []
    for _ in range(300):
        years = random.gamma(9, 50, (15, 42))
        ratios = np.column_stack(sample_ratios(years[:, 2:] + years[:, 1:-1] + years[:, :-2])[2:])
        overlaps = overlap_weights(window, 0), np.ones(1)
        found.append(
            [assess_region(ratios, np.full(15, 40), 100, random, o).h[0] for o in overlaps]
        )
    allowed, ignored = np.mean(found, axis=0)
    assert abs(allowed) < 0.5 < 1.5 < ignored


def test_same_seed_same_numbers_for_any_workers_and_the_input_is_unchanged(records):
    before = records.copy(deep=True)
    one, three = (
        fit(records, window=["jan12", "jan24"], workers=n, predictor="kriged") for n in (1, 3)
    )
    assert one.model == three.model
    for table in ("regions", "validation", "quantiles"):
        assert_frame_equal(getattr(one, table), getattr(three, table), check_exact=True)
    assert records.identical(before)
    assert np.isfinite(one.regions.h1).all()
    assert np.isfinite(one.validation.l_cv_rmse).all()
    assert np.isfinite(one.quantiles.depth).all()
    other_seed = fit(records, seed=1).regions.h1.to_numpy()
    assert (np.abs(other_seed - one.regions.h1[:4].to_numpy()) > 0).all()


def test_a_held_out_gauge_has_no_part_in_its_prediction(records, monkeypatch):
    of_fold, seen = FoldFit.of, []

    def watch(sample, fold, settings):
        fitted = of_fold(sample, fold, settings)
        if "g0000" in fold.held_out:
            seen.extend(fitted.models.values())
        return fitted

    monkeypatch.setattr(FoldFit, "of", watch)
    fit(records)
    records.precipitation[:, 0] **= 1.2
    fit(records)
    assert len(seen) == 20
    assert seen[:10] == seen[10:]


@pytest.mark.parametrize(
    "options",
    [
        {"grouping": "ward", "predictor": "quadratic"},
        {"distribution": "kappa", "predictor": "logarithmic"},
        {"predictor": "kriged", "window": "jan24"},
    ],
)
def test_models_survive_the_file(records, tmp_path, options):
    halves = [shapely.box(-1, -1, 1.5, 9), shapely.box(1.5, -1, 9, 9)]
    zones = gpd.GeoDataFrame({"zona": ['Oeste "1"', "Ñ"]}, geometry=halves, crs=4326)
    result = fit(records, zones=zones, **options)
    lmap.write_fit(result, tmp_path, figures=False)
    assert lmap.read_model(tmp_path / "model.toml") == result.model


def test_zones_follow_the_seasons_and_windows_get_their_mean():
    random = np.random.default_rng(0)
    lon, lat = random.uniform(1, 5, (2, 60))
    months = pd.date_range("1971-01", periods=360, freq="MS", name="date")
    winter = 1 + 0.9 * np.cos(2 * np.pi * (months.month.to_numpy()[:, None] - 2) / 12) * np.sign(
        lat - 3
    )
    ids = [f"g{n}" for n in range(60)]
    rain = pd.DataFrame((random.gamma(3, 15, (360, 60)) * winter).round(1), months, ids)
    records = lmap.read_records(rain, stations=pd.DataFrame({"id": ids, "lon": lon, "lat": lat}))
    result = fit(records, window="jan3")
    north = result.stations.lat > 3
    assert ((result.stations.zone == "Z1") == north).mean() > 0.9
    means = [zone.windows[Window(1, 3)].mean(np.array(540.0)) for zone in result.model.zones]
    assert_allclose(means, 45 * (3 + np.array([0.9, -0.9]) * (1 + 3**0.5)), rtol=0.08)
    assert len(fit(records, zones="none").model.zones) == 1


def test_too_few_gauges(records):
    with pytest.raises(
        LmapError, match=r"only 0 of the gauges.*45 with too few complete.*--min-years"
    ):
        fit(records, min_years=41)


@pytest.mark.parametrize(("factor", "message"), [(1.3, "biased"), (0.1, "--map-units")])
def test_a_map_raster_is_compared_with_the_gauges(factor, message):
    network = Network(30)
    result = fit(network.records(), map=network.raster(60) * factor)
    assert any(message in str(each) for each in result.warnings)
    assert result.map_check.ratio.median() == pytest.approx(factor, rel=0.12)


def test_command_gives_the_same_model_from_files_saved_another_way(records, tmp_path, run_lmap):
    table = records.precipitation.to_dataframe().reset_index().drop(columns=["name", "elevation"])
    table.to_csv(tmp_path / "a.csv", index=False)
    table.to_csv(tmp_path / "b.csv", index=False, sep=";", decimal=",", encoding="utf-16")
    for name, more in (("a", []), ("b", ["--no-figures"])):
        command = ["fit", tmp_path / f"{name}.csv", "-o", tmp_path / name, "--name", "x"]
        assert run_lmap(*command, "--simulations", 50, *more).status == 0
    assert (tmp_path / "a/model.toml").read_bytes() == (tmp_path / "b/model.toml").read_bytes()
    assert len(list((tmp_path / "a/figures").glob("jan12_*.png"))) == 5
    contract = {
        "stations": "station window region years mean l_cv l_skew l_kurtosis discordancy",
        "regions": "window region stations map l_cv l_skew l_kurtosis h1 h2 h3 z_gaucho z_pe3",
        "excluded": "station reason",
        "validation": "window predictor l_cv_rmse l_skew_rmse",
    }
    for name, columns in contract.items():
        assert set(columns.split()) <= set(pd.read_csv(tmp_path / "a" / f"{name}.csv"))
