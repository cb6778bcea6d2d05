"""A common normal for gauges with records of different years."""

import numpy as np
import pandas as pd
import pytest

import lmap
from lmap.gauges.normals import normals_of, with_common_normal
from lmap.gauges.totals import describe_climate, totals_of
from lmap.model.window import Window

pytestmark = pytest.mark.filterwarnings("ignore:.*Their normal is the mean")
YEAR = Window(1, 12)


def shortened(records, stations, first, last):
    years = records["time"].dt.year
    hidden = records["station"].isin(stations) & ((years < first) | (years > last))
    return records.assign(precipitation=records["precipitation"].where(~hidden))


def errors_of_short_records(records, period, short):
    """The relative errors of the adjusted normal, at gauges whose true one is known."""
    totals = totals_of(records, YEAR)
    whole = (totals.loc[period[0] : period[1]].count() >= 29) & (totals.mean() > 100)
    whole &= totals.loc[short[0] : short[1]].count() >= 14
    errors = []
    for first in range(4):
        tested = totals.columns[whole][first::4]
        adjusted = with_common_normal(shortened(records, tested, *short), period)
        truth = totals.loc[period[0] : period[1], tested].mean()
        errors += list(normals_of(adjusted, YEAR)[tested] / truth - 1)
    assert len(errors) >= 30
    return np.array(errors)


def test_a_short_record_in_colorado_gets_the_normal_of_the_period(colorado):
    errors = errors_of_short_records(colorado, (1951, 1980), (1975, 1989))
    assert abs(errors.mean()) < 0.02
    assert np.sqrt(np.mean(errors**2)) < 0.09


def test_a_record_of_chiles_dry_years_gets_the_normal_of_the_period(chile):
    errors = errors_of_short_records(chile, (1981, 2010), (2004, 2018))
    assert abs(errors.mean()) < 0.02
    assert np.sqrt(np.mean(errors**2)) < 0.09


@pytest.fixture
def proportional():
    """Gauge b has twice the rain of a, but only in the dry last years. Gauge c is far away."""
    rain = np.random.default_rng(0).gamma(9, 50, 40) * np.repeat([1, 0.6], [25, 15])
    late = np.arange(40) >= 25
    table = {"a": rain, "b": np.where(late, 2 * rain, np.nan), "c": np.where(late, rain, np.nan)}
    places = pd.DataFrame({"station": list("abc"), "lon": [-70, -70.1, -60], "lat": -30.0})
    return lmap.read_records(pd.DataFrame({"year": range(1981, 2021), **table}), stations=places)


def test_the_normal_is_exact_for_proportional_gauges_and_becomes_their_map(proportional):
    with pytest.warns(lmap.LmapWarning, match="The gauges c have too few"):
        adjusted = with_common_normal(proportional, (1981, 2010))
    totals = totals_of(proportional, YEAR)
    normal = totals["a"].loc[:2010].mean()
    expected = [normal, 2 * normal, totals["c"].mean()]
    assert list(describe_climate(adjusted)["map"]) == pytest.approx(expected)
    assert list(normals_of(adjusted, Window(1, 24)) / 2) == pytest.approx(expected)
    assert totals_of(adjusted, YEAR).equals(totals)


def test_events_are_in_percent_of_the_common_normal(proportional):
    with pytest.warns(lmap.LmapWarning):
        years = lmap.find_events(proportional, normal=(1981, 2010)).years
    percents = years[years["year"] == 2020].set_index("station")["percent_of_normal"]
    assert percents["b"] == pytest.approx(percents["a"])


@pytest.mark.parametrize("period", [(1991, 2030), (2010, 1981), (2001, 2005), (1981,)])
def test_a_period_outside_the_record_is_refused(proportional, period):
    with pytest.raises(lmap.LmapError, match="--normal"):
        with_common_normal(proportional, period)
