import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lmap
from lmap.statistics import record_tests


def network(gauges=6, years=50, seed=0, shared=0.9):
    random = np.random.default_rng(seed)
    rain = shared * random.gamma(2, 25, (12 * years, 1))
    rain = rain + (1 - shared) * random.gamma(2, 25, (12 * years, gauges))
    months = pd.date_range("1951-01", periods=12 * years, freq="MS", name="date")
    ids = [f"g{n}" for n in range(gauges)]
    stations = pd.DataFrame({"station": ids, "lon": np.arange(gauges) / 20 + 1, "lat": 1})
    return pd.DataFrame(rain.round(1), months, ids), stations


def test_trend_and_persistence_against_scipy_and_the_textbook():
    random = np.random.default_rng(3)
    years = np.arange(1950, 2000)
    values = (random.normal(500, 80, 50) + 2 * (years - 1950)).round(-1)
    trend = record_tests.mann_kendall(years, values)
    assert_allclose(trend.slope, stats.theilslopes(values, years).slope, equal_nan=False)
    # SciPy leaves out the continuity correction, which takes 1 from the score.
    score = np.sign(values - values[:, None])[np.triu_indices(50, 1)].sum()
    uncorrected = 2 * stats.norm.sf(trend.z * score / (score - 1))
    assert_allclose(uncorrected, stats.kendalltau(years, values, method="asymptotic").pvalue)
    x = values - values.mean()
    lag_1, _, durbin_watson = record_tests.persistence(years, values)
    assert_allclose(
        [lag_1, durbin_watson], [x[1:] @ x[:-1] / (x @ x), np.sum(np.diff(x) ** 2) / (x @ x)]
    )


def test_snht_critical_value_is_the_published_one():
    """Khaliq and Ouarda (2007) give about 8.4 for 50 values at the 5% level."""
    assert np.quantile(record_tests._shifts_by_chance(50), 0.95) == pytest.approx(8.4, abs=0.4)


def test_planted_faults_are_flagged_and_nothing_is_removed():
    rain, stations = network()
    rain.loc["1976":, "g0"] *= 1.3
    rain.loc["1960-03", "g1"] = 3000
    rain.loc["1955":"1990", "g2"] = np.nan
    table = lmap.screen_records(lmap.read_records(rain, stations=stations)).stations.set_index(
        "station"
    )
    assert table.break_year["g0"] == 1976
    assert table.double_mass_ratio["g0"] == pytest.approx(1.3, abs=0.04)
    assert "trend" in table["flags"]["g0"]
    assert table.outliers["g1"] == 1
    assert table["flags"]["g2"].startswith("short gaps")
    assert len(table) == 6


def test_overlapping_totals_raise_no_more_false_alarms():
    rain, _ = network(gauges=200, years=90, shared=0)
    table = lmap.screen_records(rain, window="apr36").stations
    for test in ("mann_kendall_p", "lag_1_p", "snht_p"):
        assert 0.01 < (table[test] < 0.05).mean() < 0.09


def test_seasonality_of_rain_in_one_month():
    rain, _ = network(gauges=2)
    rain.loc[rain.index.month != 7, "g0"] = 0
    rain["g1"] = 50.0
    table = lmap.screen_records(rain).stations
    assert_allclose(table.seasonality_index, [1, 0], atol=0.01)
    assert table.mean_day[0] == pytest.approx(197)


def test_filling_is_optional_and_marked():
    rain, stations = network()
    rain["g0"] *= 2
    truth = rain.loc["1960-03-01", "g0"]
    rain.loc["1960-03", "g0"] = rain.loc["1970", "g0"] = np.nan
    records = lmap.read_records(rain, stations=stations)
    assert lmap.screen_records(records).filled.empty
    ((station, year, month, value),) = lmap.screen_records(records, fill=True).filled.to_numpy()
    assert (station, year, month) == ("g0", 1960, 3)
    assert value == pytest.approx(truth, abs=15)
    assert np.isnan(records.precipitation.sel(station="g0", time="1960-03")).all()


def test_a_period_outside_the_record_is_refused():
    with pytest.raises(lmap.LmapError, match="runs from 1951 to 2000"):
        lmap.screen_records(network()[0], years=(1981, 2010))


def test_command_writes_a_figure_a_station_with_safe_names(tmp_path, run_lmap):
    rain, _ = network(gauges=3)
    rain.columns = ["../x", "=1+1", "$a^$"]
    rain.iloc[60:, 2] = np.nan
    rain.to_csv(tmp_path / "r.csv")
    done = run_lmap("screen", tmp_path / "r.csv", "-o", tmp_path / "out")
    assert done.status == 0
    assert "monthly, a column a station" in done.err
    table = pd.read_csv(tmp_path / "out" / "screening.csv")
    assert "'=1+1" in set(table.station)
    assert {tmp_path / "out" / name for name in table.figure} == set(tmp_path.rglob("*.png"))
