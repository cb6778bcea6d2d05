import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from pyproj import Transformer
from scipy import special

import lmap
from benchmarks.networks import Network
from lmap.mapping.solution import Solution
from lmap.model.model import Climate
from lmap.model.uncertainty import Spread
from lmap.regional.bootstrap import _weighted_ratios
from lmap.statistics.growth import GrowthCurve
from lmap.statistics.lmoments import sample_ratios

pytestmark = pytest.mark.filterwarnings("ignore::lmap.LmapWarning")


@pytest.mark.parametrize(
    "options", [{"predictor": "exponential", "distribution": "gno"}, {"map_error": 0.15}]
)
def test_90_percent_bounds_hold_the_truth_in_85_to_95_percent_of_cells(options):
    shares = np.mean([Network(50, 40, 0.1, seed).coverage(**options) for seed in range(30)], axis=0)
    assert ((shares >= 0.85) & (shares <= 0.95)).all(), shares


def test_resampled_ratios_are_those_of_the_repeated_values():
    values, counts = np.array([1.0, 2, 4, 8, 9]), np.array([[2, 0, 3, 1, 1]])
    assert_allclose(
        np.ravel(_weighted_ratios(values, counts.T)),
        sample_ratios(values.repeat(counts[0]))[2:4],
        equal_nan=False,
    )


@pytest.mark.parametrize("name", ["gno", "gaucho", "pe3"])
def test_bounds_of_a_cell_against_monte_carlo(name):
    cell = np.ones(1)
    spread = Spread(0.12 * cell, 0.04 * cell, 0.4 * cell, 0.005 * cell, 0.05 * cell)
    solution = Solution(
        Climate(name, 0.2 * cell, 0.1 * cell, None, 0.02 * cell, 500 * cell, spread=spread), 90
    )
    a, b, c, d = np.random.default_rng(0).normal(size=(4, 200_000))
    l_cv, l_skew = (
        special.expit(special.logit(0.2) + 0.12 * a),
        0.1 + 0.04 * (0.4 * a + 0.84**0.5 * b),
    )
    drawn = GrowthCurve.fit(name, l_cv, l_skew, None, (0.02 + 0.005 * c).clip(0))
    chances, depths = drawn.cdf(0.6), drawn.quantile(0.1) * 500 * np.exp(0.05 * d)
    assert_allclose(
        np.ravel(solution.probability_bounds(60)),
        np.quantile(chances, [0.05, 0.95]),
        rtol=0.02,
        equal_nan=False,
    )
    assert_allclose(
        np.ravel(solution.depth_bounds(10)),
        np.quantile(depths, [0.05, 0.95]),
        rtol=0.02,
        equal_nan=False,
    )


@pytest.fixture(scope="module")
def kriged():
    return lmap.fit_model(
        Network(60, scatter=0.2).records(), predictor="kriged", simulations=50
    ).model


def test_kriged_maps_fall_back_to_the_curve_far_from_gauges(kriged):
    raster = xr.DataArray(np.full((2, 2), 500.0), {"lat": [1.5, 0.5], "lon": [2.0, 62.0]})
    l_cv = lmap.map_drought(raster, kriged, exact=True).jan12_l_cv.values
    (curve,) = (each.l_cv(np.array(500.0)) for each in kriged.zones[0].windows.values())
    assert_allclose(l_cv[:, 1], curve, rtol=1e-6, equal_nan=False)
    assert np.abs(l_cv[:, 0] - curve).max() > 0.002


@pytest.mark.parametrize(("crs", "x", "y", "step"), [(4326, 1, 2, 0.001), (32631, 3e5, 2e5, 90)])
def test_kriged_maps_with_bounds_agree_with_points_and_other_chunks(kriged, crs, x, y, step):
    axis = step * np.arange(120)
    raster = xr.DataArray(np.full((120, 120), 450.0), {"y": y - axis, "x": x + axis}).rio.write_crs(
        crs
    )
    options = {"interval": 90, "return_period": 10, "percent": [70, 150]}
    layers = lmap.map_drought(raster, kriged, **options).compute()
    for name, layer in lmap.map_drought(raster, kriged, chunks=47, **options).compute().items():
        assert np.isfinite(layer).all(), name
        assert_array_equal(layer, layers[name])
    at = Transformer.from_crs(crs, 4326, always_xy=True).transform(raster.x[77], raster.y[31])
    (row,) = lmap.drought_at_points(raster, kriged, at=at, **options).to_dict("records")
    for name, layer in layers.items():
        assert_allclose(layer[31, 77], row[name.removeprefix("jan12_")], rtol=1e-4, equal_nan=False)
    for name in ("probability_70", "return_period_70", "wet_return_period_150", "depth_10y"):
        assert row[f"{name}_lower"] < row[name] < row[f"{name}_upper"]


def test_a_typed_model_has_no_bounds(rain, model):
    with pytest.raises(lmap.LmapError, match="lmap fit"):
        lmap.map_drought(rain, model, interval=90)
