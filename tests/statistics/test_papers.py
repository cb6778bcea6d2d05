"""Figures printed in the papers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lmap
from lmap.model.window import Window
from lmap.statistics.distributions import DISTRIBUTIONS
from lmap.statistics.distributions.distribution import Parameters


@pytest.mark.parametrize(
    ("window", "driest", "wettest"),
    [("apr3", 0.47, 0.44), ("apr36", 0.11, 0.042), ("jul3", 0.44, 0.26), ("jul36", 0.14, 0.04)],
)
def test_naranjo_probability_of_70_percent(window, driest, wettest):
    model = lmap.read_model("central-chile").zones[0].windows[Window.parse(window)]
    found = model.predict(np.array([200.0, 1200.0])).growth_curve().cdf(0.7)
    assert_allclose(found, [driest, wettest], atol=0.011, rtol=0)


@pytest.mark.parametrize(
    ("location", "scale", "shape", "years"),
    [(0.43, 0.69, -0.03, [4.4, 6.4]), (0.67, 0.59, 0.36, [17.9, 69.6])],
)
def test_nunez_return_periods_of_40_and_30_percent(location, scale, shape, years):
    chance = DISTRIBUTIONS["gaucho"].cdf(
        np.array([0.4, 0.3]), Parameters(location, scale, (shape,))
    )
    assert_allclose(1 / chance, years, atol=0.05, rtol=0)


def test_ceballos_gaucho_of_the_first_region():
    location, scale, (shape,), _ = DISTRIBUTIONS["gaucho"].fit(1.0, 0.237, 0.053)
    assert_allclose([location, scale, shape], [0.6738, 0.6305, 0.4409], atol=5e-5, rtol=0)


@pytest.mark.parametrize(
    ("name", "mean", "table_7", "table_9"),
    [
        ("gaucho", 256.9, (0.6745, 0.6292, 0.4408), (156.6, 119.0, 103.6, 94.7, 74.5, 64.8)),
        ("glo", 368.8, (0.9606, 0.2165, -0.1091), (251.5, 198.2, 171.2, 153.1, 101.0, 65.7)),
        ("glo", 526.3, (0.9622, 0.1922, -0.1176), (377.0, 310.5, 276.9, 254.6, 190.5, 147.3)),
        ("glo", 675.8, (0.9722, 0.2024, -0.0829), (477.8, 382.2, 332.8, 299.6, 202.0, 134.3)),
        ("glo", 910.6, (0.9673, 0.1607, -0.1217), (694.1, 598.7, 550.5, 518.7, 427.2, 365.7)),
    ],
)
def test_ceballos_table_9_follows_from_table_7(name, mean, table_7, table_9):
    parameters = Parameters(*table_7[:2], table_7[2:])
    depths = mean * DISTRIBUTIONS[name].quantile(1 / np.array([5, 10, 15, 20, 50, 100]), parameters)
    assert_allclose(depths, table_9, atol=0.15, rtol=0)
