"""The blend against the reference values of its members, and against its own inverse."""

import numpy as np
import pytest
from scipy import integrate

from lmap.statistics.growth import GrowthCurve

MEMBERS = ("gev", "gno", "pe3", "glo")


def test_the_cdf_is_the_mean_of_four_and_the_parameters_are_the_gnos():
    random = np.random.default_rng(0)
    ratios = random.uniform(0.05, 0.7, 500), random.uniform(-0.4, 0.7, 500)
    fractions, zeros = random.uniform(0, 2, 500), random.uniform(0, 0.3, 500)
    curves = {name: GrowthCurve.fit(name, *ratios, None, zeros) for name in ("blend", *MEMBERS)}
    expected = np.mean([curves[name].cdf(fractions) for name in MEMBERS], axis=0)
    assert np.abs(curves["blend"].cdf(fractions) - expected).max() < 1e-9
    blend, gno = curves["blend"].parameters, curves["gno"].parameters
    assert np.array_equal([*blend[:2], blend.shapes[0]], [*gno[:2], gno.shapes[0]])


def test_quantiles_invert_the_cdf_far_into_both_tails():
    random = np.random.default_rng(1)
    curve = GrowthCurve.fit("blend", 0.2, random.uniform(-0.5, 0.5, 3000))
    chances = 1 / (1 + np.exp(random.uniform(-9.3, 9.3, 3000)))
    found = curve.cdf(curve.unfloored_quantile(chances))
    assert np.abs(found / chances - 1).max() < 1e-5


@pytest.mark.parametrize("l_skew", [-0.1, 0.0, 0.3])
def test_the_blend_keeps_the_mean_and_nearly_the_l_cv(l_skew):
    curve = GrowthCurve.fit("blend", 0.25, l_skew)
    x = np.sinh(np.linspace(-6, 9, 40_001))
    chance = curve.cdf(x)
    assert x[0] + integrate.trapezoid(1 - chance, x) == pytest.approx(1, abs=1e-4)
    assert integrate.trapezoid(chance * (1 - chance), x) == pytest.approx(0.25, rel=2e-3)


def random_curves(count):
    random = np.random.default_rng(2)
    ratios = random.uniform(0.02, 0.8, count), random.uniform(-0.3, 0.7, count)
    zeros = random.uniform(-0.3, 0.3, count).clip(0)
    return [GrowthCurve.fit("blend", *ratios, None, zeros, quick=quick) for quick in (True, False)]


def test_the_quick_cdf_is_close_in_both_tails_and_keeps_the_impossible():
    quick, exact = random_curves(200_000)
    fractions = np.random.default_rng(3).uniform(0, 1.7, 200_000) ** 2
    found, expected = quick.cdf(fractions), exact.cdf(fractions)
    tail = np.maximum(np.minimum(expected, 1 - expected), 1e-4)
    assert (np.abs(found - expected) / tail).max() < 5e-5
    assert GrowthCurve.fit("blend", 0.1, 0.4, quick=True).cdf(0.1) == 0


@pytest.mark.parametrize("chance", [1e-4, 0.02, 0.5, None])
def test_quick_quantiles_are_close_even_near_zero(chance):
    random = np.random.default_rng(4)
    ratios = random.uniform(0.02, 0.8, 15_000), random.uniform(-0.3, 0.7, 15_000)
    chance = chance or 1 / (1 + np.exp(random.uniform(-13, 13, 15_000)))
    found, expected = (
        GrowthCurve.fit("blend", *ratios, quick=quick).unfloored_quantile(chance)
        for quick in (True, False)
    )
    assert np.array_equal(found < 0, expected < 0)
    assert np.abs(found / expected - 1)[expected > 0].max() < 7e-5


def test_the_quick_blend_broadcasts_and_has_no_value_for_impossible_ratios():
    l_cv, l_skew = np.array([[0.2], [-0.1], [np.nan]]), np.array([0.1, 0.95, 1.0])
    quick, exact = (GrowthCurve.fit("blend", l_cv, l_skew, quick=each) for each in (True, False))
    assert np.array_equal(quick.valid, exact.valid)
    for value in (0.0, 0.9, np.inf):
        np.testing.assert_allclose(quick.cdf(value), exact.cdf(value), rtol=1e-4, atol=1e-8)
    for chance in (0.0, 0.3, np.array([0.3]), 1.0):
        np.testing.assert_allclose(quick.quantile(chance), exact.quantile(chance), rtol=1e-4)
