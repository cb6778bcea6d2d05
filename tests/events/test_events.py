import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lmap
from lmap.events.spells import dry_spells, summarise_spells
from lmap.model.window import Window
from tests.builders import write_model

pytestmark = pytest.mark.filterwarnings("ignore::lmap.LmapWarning")


def annual(**series):
    return pd.DataFrame(series).rename(lambda n: n + 1951).rename_axis("year")


def test_ceballos_tables_10_and_12_for_the_first_region():
    years, totals = np.arange(1984, 2014), np.full(30, 300.0)
    table_12 = [
        (1989, 1989, 77.4, 77.4, 30.1, "moderate"),
        (1993, 1996, 202.1, 50.5, 78.6, "extreme"),
        (1998, 2002, 256.6, 51.3, 99.8, "exceptional"),
        (2005, 2006, 31.9, 15.9, 12.4, "light"),
        (2009, 2009, 13.2, 13.2, 5.1, "light"),
        (2011, 2012, 178.8, 89.4, 69.5, "extreme"),
    ]
    for first, last, deficit, *_ in table_12:
        totals[first - 1984 : last - 1983] = 256.9 - deficit / (last - first + 1)
    spells = dry_spells(years, totals, 256.9, Window(1, 12))
    columns = ["first_year", "last_year", "accumulated_deficit", "intensity", "deficit_percent"]
    assert_allclose(pd.DataFrame(spells)[columns], [row[:5] for row in table_12], atol=0.11)
    assert [spell["degree"] for spell in spells] == [row[5] for row in table_12]
    summary = summarise_spells(years, totals, 256.9, spells)
    keys = (
        "mean_duration",
        "mean_recurrence",
        "longest_first_year",
        "longest_duration",
        "driest_year",
    )
    assert_allclose([summary[key] for key in keys], [2.5, 4.4, 1998, 5, 2011])


def test_a_gap_ends_a_spell_and_marks_it():
    spells = dry_spells(np.arange(7), np.array([9, 1, 9, 1, np.nan, 1, 9]), 5, Window(1, 12))
    assert [spell["complete"] for spell in spells] == [True, False, False]


def test_a_rainless_january_scores_as_dry():
    rain = pd.Series(
        50.0, pd.date_range("1981-01", periods=360, freq="MS", name="date"), name="rain"
    )
    rain[::12] = [0] * 21 + list(range(5, 50, 5))
    years = lmap.find_events(rain.to_frame(), window="jan1").years
    assert len(years) == 30
    assert_allclose(years.spi[:21], -0.385, atol=5e-4)


def test_probabilities_come_from_the_model(tmp_path):
    totals = np.random.default_rng(0).gamma(9, 50, 40).round(1)
    model = write_model(tmp_path / "m.toml", l_cv=0.2, l_skew=0)
    years = lmap.find_events(annual(rain=totals), model=model).years
    scores = (totals / totals.mean() - 1) / (0.2 * np.sqrt(np.pi))
    assert_allclose(years.spi, scores, atol=1e-8)
    assert_allclose(years.return_period, 1 / stats.norm.cdf(scores))


def test_a_changing_network_does_not_show_in_the_regional_series():
    weather = np.random.default_rng(0).gamma(9, 1 / 9, 60)
    gauges = {
        name: (level * weather).round(3)
        for name, level in zip("abcd", (100, 200, 300, 2000), strict=True)
    }
    gauges["d"][:35] = np.nan
    events = lmap.find_events(annual(**gauges))
    assert_allclose(events.years.query("station == ''").total, 650 * weather, rtol=1e-4)


def test_persistence_contradicts_the_assumption():
    with pytest.warns(lmap.LmapWarning, match="assume independent years"):
        lmap.find_events(annual(rain=500 + 200 * np.sin(np.arange(60) / 4).round(2)))


def test_texas_in_the_1950s(shared):
    years = lmap.find_events(shared / "series" / "texas_division_5.csv").years.query(
        "1901 <= year <= 2000"
    )
    rarest = years.loc[years.multiyear_return_period.idxmax()]
    assert (rarest.year, rarest.multiyear_duration) == (1956, 6)
    assert 500 < rarest.multiyear_return_period < 10_000


def test_central_chile(chile):
    events = lmap.find_events(chile, bounds=(-73, -36, -69, -30))
    years = events.years.query("station == ''").set_index("year")
    assert set(years.total.nsmallest(3).index) == {1968, 1998, 2019}
    assert years.run_return_period_10.idxmax() == 2019
    assert years.run_return_period_10[2019] > 100
    assert events.summary.query("station == ''").longest_duration.item() >= 10


def test_a_run_of_long_windows_is_named_by_the_years_that_it_covers(tmp_path, run_lmap):
    rain = np.random.default_rng(0).uniform(450, 550, 40)
    rain[[20, 21]] = 250
    rain[[18, 19, 22, 23]] = 650
    annual(rain=rain).to_csv(tmp_path / "rain.csv")
    done = run_lmap(
        "events", tmp_path / "rain.csv", "--window", "jan24", "--no-figures", "-o", tmp_path / "out"
    )
    assert "rarest runs 1971–1972 " in done.err
