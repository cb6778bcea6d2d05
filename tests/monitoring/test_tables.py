"""The status and the outlook at gauges, against the true distributions of an invented network."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import lmap
from lmap.model.window import Window
from lmap.monitoring.assessment import gauges_as_sites
from lmap.monitoring.periods import Periods
from lmap.options import Options
from tests.monitoring.networks import as_records, gamma_of, rain_table

TABLES = ("status", "outlook", "late", "history", "accumulation")


@pytest.fixture(scope="module")
def rain():
    return rain_table()


@pytest.fixture(scope="module")
def june(rain):
    return lmap.monitor_drought(as_records(rain), month="2020-06", window="apr12", percent=[80, 60])


def test_totals_are_those_of_the_last_months(june, rain):
    for months, rows in june.status.groupby("months"):
        expected = rain[:"2020-06"].tail(months).sum()
        assert rows["total"].tolist() == pytest.approx(expected.tolist())
        assert rows["percent_of_normal"].tolist() == pytest.approx(
            (100 * rows["total"] / rows["normal"]).tolist()
        )


@pytest.mark.parametrize(("months", "calendar"), [(3, [4, 5, 6]), (12, range(1, 13))])
def test_status_follows_the_true_distribution(june, months, calendar):
    rows, truth = june.status[june.status["months"] == months], gamma_of(calendar)
    chance = truth.cdf(rows["percent_of_normal"] / 100 * truth.mean())
    # The 80 years of one gauge alone would leave a standard error of about 0.05.
    assert np.sqrt(np.mean((rows["probability"] - chance) ** 2)) < 0.025
    assert rows["spi"].to_numpy() == pytest.approx(stats.norm.ppf(rows["probability"]), abs=1e-6)
    assert rows["return_period"].to_numpy() == pytest.approx(1 / rows["probability"])


@pytest.mark.parametrize("percent", [80, 60, 100])
def test_outlook_follows_the_true_distribution_of_the_remaining_months(june, rain, percent):
    outlook, rest = june.outlook, gamma_of([7, 8, 9, 10, 11, 12, 1, 2, 3])
    assert outlook["so_far"].tolist() == pytest.approx(rain["2020-04":"2020-06"].sum().tolist())
    needed = (outlook["normal"] * percent / 100 - outlook["so_far"]).clip(lower=0)
    assert outlook[f"needed_{percent}"].tolist() == pytest.approx(needed.tolist())
    errors = outlook[f"probability_{percent}"] - rest.cdf(needed)
    # A gauge's own mean of 80 years is itself 3% from the truth.
    assert abs(errors.mean()) < 0.02
    assert errors.abs().max() < 0.1


def test_a_finished_year_is_certain(rain):
    outlook = lmap.monitor_drought(
        as_records(rain), month="2020-03", window="apr12", scale=12
    ).outlook
    assert set(outlook["year"]) == {2019}
    assert outlook["probability_100"].tolist() == (outlook["so_far"] <= outlook["normal"]).tolist()


def test_only_rainless_months_remain(rain):
    outlook = lmap.monitor_drought(
        as_records(rain), month="2019-11", window="mar12", scale=12
    ).outlook
    assert outlook["probability_100"].tolist() == (outlook["so_far"] <= outlook["normal"]).tolist()


def test_a_rainless_season_is_no_drought(rain):
    status = lmap.monitor_drought(as_records(rain), month="2020-02", scale=3).status
    assert len(status) == rain.shape[1]
    assert set(status["class"]) == {"normally almost rainless"}
    assert status[["probability", "return_period", "spi"]].isna().all(axis=None)


def test_the_default_month_and_water_year(rain):
    rain = rain.copy()
    rain[rain.index.month.isin([12, 1])] = 1.0
    rain.loc["2020-10":, rain.columns[3:]] = np.nan
    now = lmap.monitor_drought(as_records(rain), scale=3)
    assert (now.month, now.window) == ("2020-09", "mar12")


def test_the_default_water_year_is_that_of_the_mask(rain):
    rain = rain.copy()
    rain[rain.index.month.isin([12, 1])] = 1.0
    northern = rain.columns[-6:]
    rain[northern] = np.roll(rain[northern], 6, axis=0)
    mask = gpd.GeoDataFrame(geometry=[shapely.box(-72, -34, -70, -33)], crs=4326)
    _, periods = gauges_as_sites(as_records(rain), Options.of(scale=12, mask=mask))
    assert periods.water_year.window.name == "sep12"


def test_a_desert_gauge_has_no_outlook(rain):
    rain = rain.assign(g00=rain["g00"] / 100)
    outlook = lmap.monitor_drought(as_records(rain), month="2020-06", scale=12).outlook
    figures = outlook.set_index("station").filter(regex="probability|needed")
    assert figures.loc["g00"].isna().all()
    assert figures.drop("g00").notna().all(axis=None)


def test_a_gauge_without_coordinates_is_listed(rain):
    records = as_records(rain)
    is_placed = records["station"] != "g04"
    records = records.assign_coords({n: records[n].where(is_placed) for n in ("lon", "lat")})
    now = lmap.monitor_drought(records, month="2020-06", scale=12)
    assert now.late[["station", "reason"]].to_numpy().tolist() == [["g04", "no coordinates"]]


def test_data_after_the_month_change_nothing(rain):
    rain = rain.copy()
    rain.loc[:"2001-06", "g05"] = np.nan  # This gauge did not exist yet.
    rain.loc["2000-07":] *= 3
    options = {"month": "2000-06", "normal": (1961, 1990)}
    whole = lmap.monitor_drought(as_records(rain), **options)
    cut = lmap.monitor_drought(as_records(rain[:"2000-06"].drop(columns="g05")), **options)
    assert whole.window == cut.window
    for name in TABLES:
        pd.testing.assert_frame_equal(getattr(whole, name), getattr(cut, name), check_exact=True)


def test_late_gauges_are_listed_and_never_dry(rain, june):
    rain = rain.copy()
    rain.loc["2020-05":, "g01"] = np.nan
    rain.loc["2019-10", "g02"] = np.nan
    rain.loc["2010-01":, "g03"] = np.nan  # Closed long ago, so not late.
    with pytest.warns(lmap.LmapWarning, match="1 of 23 working gauges have no total for 2020-06"):
        now = lmap.monitor_drought(as_records(rain), month="2020-06", window="apr12")
    assert now.late[["station", "last_month", "reason"]].to_numpy().tolist() == [
        ["g01", "2020-04", "late"],
        ["g02", "2020-06", "a recent month is missing"],
    ]
    assert not {"g01", "g03"} & {*now.status["station"], *now.outlook["station"]}
    assert now.status.loc[now.status["station"] == "g02", "months"].tolist() == [3, 6]


def test_history_and_accumulation_tell_the_whole_area(june, rain):
    of_april = rain["2020-04":"2020-06"].sum().mean() / rain.mean(axis=None) / 12
    course = june.accumulation.set_index(["year", "months"])
    assert course.loc[(2020, 3), "percent_of_normal"] == pytest.approx(100 * of_april, abs=0.5)
    assert course.loc[(2020, 12), "normal"] == pytest.approx(100)
    assert course.loc[2020, "percent_of_normal"].count() == 3
    latest = june.history[june.history["year"] == 2020].set_index("months")["spi"]
    assert latest.to_dict() == pytest.approx(
        june.status.groupby("months")["spi"].median().to_dict()
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"month": "August"}, "Write it as in 2019-08"),
        ({"month": "2021-01"}, "The latest whole month is 2020-12"),
        ({"month": "1950-06"}, "lower --min-years"),
        ({"window": "apr24"}, "at most 12 months"),
        ({"scale": 0}, "--scale"),
    ],
)
def test_bad_options_name_their_remedy(rain, options, cause):
    with pytest.raises(lmap.LmapError, match=cause):
        lmap.monitor_drought(as_records(rain), **options)


@given(st.integers(24000, 24100), st.integers(1, 12), st.integers(1, 12), st.integers(1, 48))
def test_periods_fit_together(month, start, length, scale):
    periods = Periods.of(month, [scale], Window(start, length))
    year = periods.water_year
    assert (periods.recent[scale].first, periods.recent[scale].last) == (month - scale + 1, month)
    assert year.first == periods.so_far.first <= month < year.first + 12
    assert periods.so_far.last == min(month, year.last)
    if periods.rest:
        assert (periods.rest.first, periods.rest.last) == (month + 1, year.last)
