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
