import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import lmap
from lmap.events.separation import StormRecord
from lmap.model.window import Window
from lmap.statistics.compound import StormTotal
from lmap.statistics.lmoments import sample_ratios

pytestmark = pytest.mark.filterwarnings("ignore::lmap.LmapWarning")


def hourly(years, seed=0):
    """Storms of one hour, 0.005 an hour, with gamma depths of shape 0.7 and rate 0.05."""
    random = np.random.default_rng(seed)
    times = pd.date_range("1981", str(1981 + years), freq="h", inclusive="left", name="time")
    wet = random.random(times.size) < 0.005
    return pd.Series((wet * random.gamma(0.7, 20, times.size)).round(2), times, name="rain")


def test_concepcion_as_in_meier():
    storms = lmap.analyse_storms(parameters=(0.02784, 0.6157, 0.00626))
    moments = storms.moments.iloc[0]
    assert_allclose([moments["mean"], moments.standard_deviation], [1213.6, 265.4], atol=0.05)
    assert moments.skewness == pytest.approx(0.354, abs=5e-4)
    quantiles = storms.quantiles.set_index("probability").derived
    assert_allclose(quantiles[[0.01, 0.1, 0.9, 0.99]], [667, 885, 1562, 1898], atol=0.5)


def test_a_desert_against_simulation():
    total, random = StormTotal(0.1, 0.8, 1.5), np.random.default_rng(0)
    drawn = random.gamma(0.8 * random.poisson(1.5, 400_000), 10)
    assert_allclose(total.ratios(), sample_ratios(drawn)[2:], atol=0.003)
    assert_allclose(
        total.quantile(np.array([0.2, 0.5, 0.9])), np.quantile(drawn, [0.2, 0.5, 0.9]), rtol=0.01
    )


def test_a_gap_is_not_dry_time():
    rain = [1, 0, 0, 2, 0, 0, 0, 4, np.nan, np.nan, np.nan, 0, 8, 0, 0, 0, 0, 16]
    series = pd.Series(rain, pd.date_range("2000-01-01", periods=len(rain), freq="h"), float)
    storms = StormRecord.separate(series, Window(1, 12), 3, 0, 5).storms
    assert storms.depth.tolist() == [3, 12, 16]
    assert storms.touches_gap.tolist() == [False, True, False]


def test_parameters_are_recovered_despite_gaps_and_for_a_season():
    series = hourly(40)
    series[series.index.day <= 10] = np.nan
    for window, hours in (("jan12", 8766), ("nov6", 4350)):
        (found,) = lmap.analyse_storms(series, dry_hours=1, window=window).parameters.to_dict(
            "records"
        )
        assert_allclose([found["lambda"], found["kappa"]], [0.05, 0.7], rtol=0.15)
        assert found["omega"] == pytest.approx(0.005, rel=0.08)
        assert found["hours"] == hours


def test_short_records_tell_the_spread_better_than_a_normal_fit():
    table = lmap.analyse_storms(hourly(25), resample=[3]).resampling
    spread = table.query("statistic == 'standard_deviation'").set_index("method").spread
    assert spread["derived"] < 0.5 * spread["normal"]


def test_daily_data_are_warned_of():
    with pytest.warns(lmap.LmapWarning, match="daily data"):
        lmap.analyse_storms(hourly(3).resample("D").sum())


@pytest.mark.parametrize("layout", ["iso", "excel", "split"])
def test_command_reads_times_as_people_write_them(tmp_path, run_lmap, layout):
    series, path = hourly(1), tmp_path / "a.csv"
    if layout == "split":
        times = {"Fecha": series.index.strftime("%Y-%m-%d"), "Hora": series.index.strftime("%H:%M")}
        pd.DataFrame(times | {"PP (mm)": series}).to_csv(path, index=False)
    else:
        excel = {"sep": ";", "decimal": ",", "date_format": "%m/%d/%Y %I:%M %p"}
        series.to_csv(path, **(excel if layout == "excel" else {}))
    assert run_lmap("storms", path, "-o", tmp_path / "out").status == 0
    expected = lmap.analyse_storms(series).storms
    found = pd.read_csv(tmp_path / "out" / "storms.csv", parse_dates=["start"])
    assert len(expected) > 20
    assert found.start.tolist() == expected.start.tolist()
    assert_allclose(found.depth, expected.depth, equal_nan=False)
