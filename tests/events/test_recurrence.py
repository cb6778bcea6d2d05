import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from lmap.statistics import recurrence
from lmap.statistics.recurrence import rarest_run, run_return_period
from tests.paths import REFERENCE
from tools import make_recurrence_table


def test_gonzalez_and_valdes_for_two_years():
    assert_allclose(
        run_return_period(2, np.array([2.0, 4, 8])), [3.78442, 16.2496, 424.213], rtol=5e-6
    )


def test_monte_carlo_reference():
    reference = pd.read_csv(REFERENCE / "recurrence.csv")
    assert len(reference) > 0
    for row in reference.itertuples():
        assert run_return_period(row.w, row.vc) == pytest.approx(row.return_period, rel=0.02)


@pytest.mark.parametrize(("duration", "severity"), [(2, 3.0), (2, 9.0), (10, 11.0), (9, 20.0)])
def test_the_table_is_what_its_code_makes(duration, severity):
    frequency = make_recurrence_table.simulated_frequency(duration, severity, count=30_000, seed=1)
    assert run_return_period(duration, severity) == pytest.approx(1 / frequency, rel=0.02)


@pytest.mark.parametrize("duration", range(1, 11))
def test_rises_from_one_with_severity_and_falls_with_duration(duration):
    severity = np.linspace(0, 95, 2000)
    periods = run_return_period(duration, severity)
    assert periods[0] == 1
    assert (np.diff(periods) > 0).all()
    assert duration == 1 or (periods[1:] < run_return_period(duration - 1, severity[1:])).all()


def test_the_rarest_run_stops_at_a_missing_year():
    history = np.array([[0.2, 0.2, np.nan], [4, np.nan, 4], [4, 4, 4], [0.1, 4, 4]])
    period, duration = rarest_run(list(history))
    assert_allclose(duration, [3, 1, np.nan])
    assert_allclose(period, [run_return_period(3, 8.2), np.exp(0.2), np.nan])


@pytest.mark.parametrize("history", [1, 4, 10])
def test_an_index_comes_as_often_as_its_recurrence_says(history):
    years = np.random.default_rng(0).exponential(size=(history, 400_000))
    index, _ = recurrence.rarest_run(list(years))
    found = recurrence.index_recurrence(index, recurrence.history_length(list(years)))
    for once_in, error in ((2, 0.01), (10, 0.02), (100, 0.05), (1000, 0.15)):
        assert np.mean(found >= once_in) * once_in == pytest.approx(1, abs=error)
