"""Each decade's frequency of dry totals, against what chance allows for correlated gauges."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lmap
from lmap.regional.decades import compare_decades, warn_of_latest_decade
from tests.builders import write_model

IDS = [f"g{number}" for number in range(12)]


def decades_of(model, seed, last_decade=1.0, shared=0.9, early_gauges=12):
    """Sixty years at gauges that share a part of their variance, with an L-Cv near 0.2."""
    random = np.random.default_rng(seed)
    scores = np.sqrt(shared) * random.normal(size=(60, 1))
    scores = scores + np.sqrt(1 - shared) * random.normal(size=(60, 12))
    rain = 500 * np.exp(0.36 * scores) * np.repeat([1, last_decade], [50, 10])[:, None]
    rain[:30, early_gauges:] = np.nan
    records = lmap.read_records(
        pd.DataFrame({"year": range(1961, 2021), **dict(zip(IDS, rain.T, strict=True))})
    )
    return compare_decades(model, records, pd.DataFrame({"station": IDS, "window": "jan12"}), seed)


@pytest.fixture
def lognormal(tmp_path):
    return lmap.read_model(write_model(tmp_path / "model.toml", l_cv=0.2, l_skew=0.175))


def test_a_steady_climate_is_seldom_outside_the_range(lognormal):
    decades = pd.concat([decades_of(lognormal, seed) for seed in range(25)])
    assert len(decades) == 150
    assert 0.9 <= decades["observed"].between(decades["lower"], decades["upper"]).mean() <= 1
    assert decades["observed"].mean() == pytest.approx(decades["expected"].mean(), abs=0.02)


def test_decades_with_one_gauge_get_the_binomial_range(lognormal):
    decades = decades_of(lognormal, 0, shared=0, early_gauges=1)
    for row in decades.itertuples():
        binomial = stats.binom(row.totals, row.expected).ppf([0.025, 0.975]) / row.totals
        assert [row.lower, row.upper] == pytest.approx(binomial, abs=0.035)
    assert decades["totals"].tolist() == [10, 10, 10, 120, 120, 120]


def test_a_latest_decade_with_half_the_rain_is_warned_of(lognormal):
    with pytest.warns(lmap.LmapWarning, match="In 2011 to 2020, 70% of normal"):
        warn_of_latest_decade(decades_of(lognormal, 0, last_decade=0.5))
