import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

from lmap.statistics.distributions import DISTRIBUTIONS, FAMILIES, THREE_PARAMETER
from lmap.statistics.distributions.distribution import Parameters
from lmap.statistics.growth import GrowthCurve
from tests.paths import REFERENCE
from tests.statistics.closeness import assert_close

TABLE = pd.read_csv(REFERENCE / "distributions.csv")
KAPPA = DISTRIBUTIONS["kappa"]


def fitted_rows(name):
    rows = TABLE[TABLE.distribution == name]
    assert len(rows)
    ratios = rows[["l_cv", "l_skew", "l_kurtosis"]].to_numpy().T
    return rows, DISTRIBUTIONS[name].fit(1.0, *ratios)


@pytest.mark.parametrize("name", FAMILIES)
def test_matches_hoskings_lmom(name):
    rows, parameters = fitted_rows(name)
    distribution = DISTRIBUTIONS[name]
    found = [parameters.location, parameters.scale, *parameters.shapes]
    for values, column in zip(found, ["location", "scale", "shape", "shape2"], strict=False):
        assert_close(values, rows[column], atol=5e-5, rtol=5e-5)
    assert_close(distribution.l_moments(parameters)[3], rows.l_kurtosis, atol=5e-5)
    columns = list(rows.filter(regex="^(cdf|quantile)_"))
    assert columns
    for column in columns:
        function, argument = column.split("_")
        values = getattr(distribution, function)(float(argument), parameters)
        assert_close(values, rows[column], atol=5e-5, rtol=0)


@pytest.mark.parametrize("name", FAMILIES)
def test_fit_has_its_l_moments_by_numerical_integration(name):
    rows, parameters = fitted_rows(name)
    distribution = DISTRIBUTIONS[name]

    def integrand(normal):
        probability = special.ndtr(normal)
        legendre = special.eval_sh_legendre(np.arange(4), probability)[:, None]
        return legendre * distribution.quantile(probability, parameters) * stats.norm.pdf(normal)

    l1, l2, l3, l4 = integrate.quad_vec(integrand, -12, 8.2, epsabs=1e-11, limit=200)[0]
    # Doubles end at a probability of 1 - 1e-16, which hides part of the heaviest tails.
    light = (rows.l_skew <= 0.36).to_numpy()
    assert light.sum() > len(rows) / 2
    expected = [np.ones(len(rows)), rows.l_cv, rows.l_skew, distribution.l_moments(parameters)[3]]
    misses = np.abs(np.array([l1, l2, l3 / l2, l4 / l2]) - np.array(expected))
    assert misses[:, light].max() < 1e-9


@pytest.mark.parametrize("name", THREE_PARAMETER)
def test_round_trip_over_all_skews(name):
    near_zero = np.geomspace(1e-17, 1e-2, 200)
    l_skew = np.concatenate([np.linspace(-0.99, 0.99, 1999), near_zero, -near_zero, [1 / 3]])
    distribution = DISTRIBUTIONS[name]
    mean, l_scale, skew, _ = distribution.l_moments(distribution.fit(1.0, 0.3, l_skew))
    assert_close(mean, 1, atol=1e-9, rtol=0)
    assert_close(l_scale, 0.3, atol=1e-9, rtol=0)
    assert_close(skew, l_skew, atol=1e-9, rtol=0)


def test_kappa_round_trip_between_the_logistic_and_well_below_the_pareto():
    random = np.random.default_rng(1)
    l_skew = random.uniform(-0.4, 0.8, 4000)
    top, bottom = (1 + 5 * l_skew**2) / 6, (5 * l_skew**2 - 1) / 4
    l_kurtosis = top - random.uniform(1e-9, 0.55, l_skew.size) * (top - bottom)
    found = KAPPA.l_moments(KAPPA.fit(1.0, 0.2, l_skew, l_kurtosis))
    for values, expected in zip(found, (1, 0.2, l_skew, l_kurtosis), strict=True):
        assert_close(values, expected, atol=1e-9, rtol=0)


@given(st.sampled_from(THREE_PARAMETER), st.floats(0.01, 0.9), st.floats(-0.4, 0.6))
def test_cdf_rises_and_inverts_the_quantile_function(name, l_cv, l_skew):
    curve = GrowthCurve.fit(name, l_cv, l_skew)
    probability = np.array([0.02, 0.1, 0.5, 0.9, 0.98])
    assert_close(curve.cdf(curve.unfloored_quantile(probability)), probability, atol=1e-8)
    cdf = curve.cdf(np.concatenate([[-1e30], np.linspace(-20, 20, 401), [1e30]]))
    assert (np.diff(cdf) >= 0).all()
    assert_close(cdf[[0, -1]], [0, 1], atol=1e-20)


@pytest.mark.parametrize("skewness", [-0.0099, 0.0099, 0.0101])
def test_nearly_normal_pearson_agrees_with_scipy(skewness):
    value = np.linspace(-4, 4, 33)
    found = DISTRIBUTIONS["pe3"].standard_cdf(value, np.array(skewness))
    assert_close(found, stats.pearson3.cdf(value, skewness), rtol=1e-9)


def test_below_the_support_is_probability_zero():
    assert GrowthCurve.fit("glo", 0.1, 0.25).cdf(np.array([0.2, 0.4])).tolist() == [0, 0]


def test_signs_are_hoskings():
    assert_close(GrowthCurve.fit("gev", 0.2, 0.25).parameters.shapes, -0.120873, atol=1e-6)
    assert_close(GrowthCurve.fit("gpa", 0.2, 0.25).parameters.shapes, 0.2)
    assert_close(GrowthCurve.fit("pe3", 0.2, -0.2).cdf(0.4), 0.071775, atol=1e-6)


@pytest.mark.parametrize("tiny", [0.0, 1e-15, 1e-17])
def test_kappa_at_zero_shapes_is_gumbel(tiny):
    gumbel = Parameters(0.0, 1.0, (tiny, tiny))
    assert_close(KAPPA.cdf(0.5, gumbel), 0.545239, atol=1e-6)
    assert_close(KAPPA.l_moments(gumbel)[:2], [np.euler_gamma, np.log(2)], atol=1e-12)


def test_kappa_above_the_logistic_line_is_the_logistic_and_says_so():
    curve = GrowthCurve.fit("kappa", 0.2, 0.1, 0.2)
    assert curve.parameters.replaced
    assert_close(curve.cdf(0.7), GrowthCurve.fit("glo", 0.2, 0.1).cdf(0.7), rtol=1e-12)


def test_kappa_near_the_lower_bound_has_no_fit():
    assert not GrowthCurve.fit("kappa", 0.2, 0.0, -0.2).valid


@pytest.mark.parametrize("name", FAMILIES)
def test_impossible_cells_leave_the_others_and_the_input_alone(name):
    l_cv = np.array([0.2, 0.0, -0.1, 0.2, np.nan, 1.2, 0.2])
    l_skew = np.array([0.1, 0.1, 0.1, 1.0, 0.1, 0.1, np.nan])
    l_cv.flags.writeable = l_skew.flags.writeable = False
    curve = GrowthCurve.fit(name, l_cv, l_skew, 0.12)
    assert curve.valid.tolist() == [True] + [False] * 6
    assert np.isnan(curve.cdf(0.7)[1:]).all()
    assert_close(curve.cdf(0.7)[0], GrowthCurve.fit(name, 0.2, 0.1, 0.12).cdf(0.7), rtol=1e-13)


def test_mass_at_zero_keeps_the_mean_at_one():
    curve = GrowthCurve.fit("pe3", 0.4, 0.3, zero_probability=0.25)
    assert curve.cdf(0.0) == 0.25
    assert curve.quantile(0.2) == 0
    assert_close(integrate.quad(curve.quantile, 0.25, 1)[0], 1, atol=1e-7)
    assert_close(curve.cdf(curve.quantile(0.6)), 0.6)
