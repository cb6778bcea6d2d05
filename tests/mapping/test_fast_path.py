"""The table stays within 1e-4 of the exact solver (1e-7 absolute for probabilities)."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from lmap.mapping.layers import KINDS
from lmap.mapping.request import choose_outputs
from lmap.mapping.solution import Solution
from lmap.mapping.solver import ExactSolver, is_discrete, solve_layers
from lmap.mapping.table import TableSolver, trim
from lmap.model.model import Climate, WindowModel
from lmap.model.predictors import Predictor
from lmap.model.window import Window
from lmap.statistics.distributions import DISTRIBUTIONS

OUTPUTS = choose_outputs([5, 40, 70, 100, 200], [2, 10, 1000], list(KINDS))


def coefficients(low, high, unit=1e-4):
    """Whole multiples of a unit, as in a model file. Free floats could give an L-Cv of 1e-45."""
    return st.integers(round(low / unit), round(high / unit)).map(lambda count: count * unit)


def curves(low, high):
    """Predictors that may leave the range in which a distribution exists."""
    # An exponential curve dies away to its level, which must not be zero.
    level, rate = coefficients(low, high).filter(bool), st.floats(1e-4, 0.03)
    return st.one_of(
        st.tuples(st.just("exponential"), st.tuples(coefficients(-0.5, 1.2), rate, level)),
        st.tuples(st.just("logarithmic"), st.tuples(level, coefficients(-0.1, 0.05))),
        st.tuples(st.just("quadratic"), st.tuples(st.floats(0, 5e-7), st.floats(-1e-3, 0), level)),
    ).map(lambda chosen: Predictor(*chosen))


MODELS = st.builds(
    WindowModel,
    window=st.just(Window(1, 12)),
    distribution=st.sampled_from(list(DISTRIBUTIONS)),
    l_cv=curves(-0.05, 0.6),
    l_skew=curves(-0.3, 0.5),
    l_kurtosis=st.floats(0.1, 0.25).map(Predictor.constant),
    zero_probability=st.none() | curves(-0.2, 0.1),
    map_range=st.tuples(st.floats(20, 400), st.floats(400, 3000)),
)


def maps_crowded_at_edges(exact):
    """Random MAPs, and many on both sides of every change of flag, class or sign."""
    random = np.random.default_rng(0)
    spread = np.sort(np.exp(random.uniform(np.log(0.01), np.log(30_000), 4000)))
    changes = np.zeros(spread.size - 1, bool)
    for output, values in zip(OUTPUTS, exact(spread), strict=True):
        changes |= np.diff(values if is_discrete(output) else values > 1e-30) != 0
    where = np.flatnonzero(changes)[:40]
    crowd = random.uniform(spread[where], spread[where + 1], (100, where.size)).ravel()
    return np.concatenate([spread, crowd, [0.0, *exact.model.map_range]])


def assert_within_the_bound(outputs, fast, exact):
    for output, found, expected in zip(outputs, fast, exact, strict=True):
        if is_discrete(output):
            assert_array_equal(found, expected, err_msg=output.name)
        else:
            small = (output.kind == "probability") & (np.abs(found - expected) <= 1e-7)
            assert_allclose(found[~small], expected[~small], rtol=1e-4, err_msg=output.name)


@given(MODELS, st.booleans(), st.sampled_from(["f4", "f8"]))
def test_error_bound_near_caps_kinks_and_invalid_ranges(model, clamp, dtype):
    exact = ExactSolver(model, OUTPUTS, clamp)
    map_mm = maps_crowded_at_edges(exact).astype(dtype)
    assert_within_the_bound(OUTPUTS, TableSolver(exact)(map_mm), exact(map_mm))


def test_error_bound_where_every_cell_has_a_value():
    """A random model may have no valid cell, and then only NaN is compared."""
    l_cv = Predictor("exponential", (0.09, 0.003, 0.27))
    exact = ExactSolver(WindowModel(Window(1, 12), "gev", l_cv, Predictor.constant(0.1)), OUTPUTS)
    map_mm = np.geomspace(10, 5000, 2000)
    expected = exact(map_mm)
    assert np.isfinite(expected).all()
    assert_within_the_bound(OUTPUTS, TableSolver(exact)(map_mm), expected)


@pytest.mark.parametrize("most", [0.4, 0.6])
@pytest.mark.parametrize("name", ["pe3", "gno", "blend"])
def test_error_bound_of_the_quick_distributions_that_kriged_models_use(name, most):
    random = np.random.default_rng(0)
    l_skew = np.concatenate([random.uniform(-most, most, 100_000), [0, 1e-9, -1e-5, np.nan]])
    climate = Climate(name, random.uniform(0.02, 0.7, l_skew.size), l_skew)
    outputs = choose_outputs([5, 40, 70, 100, 130, 200], (), ["probability", "return_period"])
    outputs += choose_outputs((), [5, 50], "deficit")
    quick, exact = (solve_layers(Solution(climate, quick=q), outputs) for q in (True, False))
    assert np.isfinite(np.array(exact)[:, :-1]).all()
    assert_within_the_bound(outputs, list(map(trim, np.array(quick, "f4"), outputs)), exact)
