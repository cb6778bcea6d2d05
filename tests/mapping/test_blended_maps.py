"""The default path, a kriged blend with bounds, against the exact solver and against sampling."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

import lmap
from lmap.mapping.layers import KINDS
from lmap.mapping.places import PatchPlaces
from lmap.mapping.request import choose_outputs
from lmap.mapping.solution import Quality, Solution
from lmap.mapping.solver import ExactSolver
from lmap.mapping.table import TableSolver, TrimmingSolver
from lmap.model.model import Climate, Model, WindowModel, Zone
from lmap.model.network import Network
from lmap.model.predictors import Predictor
from lmap.model.regimes import regimes_of
from lmap.model.residuals import Field, Residuals
from lmap.model.uncertainty import Spread, Uncertainty
from lmap.model.window import Window
from lmap.rasters.geometry.grid import Patch
from lmap.rasters.reading.opening import open_raster
from lmap.statistics.growth import GrowthCurve
from tests.mapping.test_fast_path import assert_within_the_bound

pytestmark = pytest.mark.filterwarnings("ignore::lmap.LmapWarning")

YEAR = Window(1, 12)
OUTPUTS = choose_outputs([10, 40, 70, 160], [10, 50], [k for k in KINDS if k != "shape2"], 90)


def window_model(random, lon, lat, *, zeros, kriged=True):
    """From a desert to a forest, with about the errors of a network of a hundred gauges."""

    def between(low, high, count=4):
        return tuple(random.uniform(low, high, count).tolist())

    def field(size):
        residuals, noise = between(-size, size, len(lon)), between(0.3, 2, len(lon))
        return Field(random.uniform(20, 200), lon, lat, residuals, noise)

    sizes = {"l_cv": 0.4, "l_skew": 0.15} | ({"zero_probability": 0.2} if zeros else {})
    uncertainty = Uncertainty(
        map=(20.0, 100.0, 500.0, 3000.0),
        l_cv=between(0.02, 0.15),
        l_skew=between(0.01, 0.08),
        correlation=between(-0.2, 0.7),
        zero_probability=between(0, 0.03 * zeros),
        mean=between(0, 0.2),
        l_cv_scatter=(0.15, 0.08),
        l_skew_scatter=(0.04, 0.02),
    )
    return WindowModel(
        YEAR,
        "blend",
        l_cv=Predictor("exponential", (random.uniform(0.1, 0.5), 0.003, random.uniform(0.06, 0.2))),
        l_skew=Predictor("exponential", (random.uniform(0, 0.4), 0.004, random.uniform(-0.1, 0.2))),
        zero_probability=Predictor("exponential", (0.3, 0.01, -0.002)) if zeros else None,
        map_range=(50, 2000),
        residuals=Residuals.of({name: field(s) for name, s in sizes.items()}) if kriged else None,
        uncertainty=uncertainty,
    )


def blended_model(seed, zones=2, zeros=True):
    """Zones of 20 gauges side by side, from 0 to 2 degrees north."""
    random = np.random.default_rng(seed)
    lon = random.uniform(0, 1, (zones, 20)) + np.arange(zones)[:, None]
    lat = random.uniform(0, 2, lon.shape)
    models = [
        window_model(random, tuple(x), tuple(y), zeros=zeros) for x, y in zip(lon, lat, strict=True)
    ]
    blending = (80.0, tuple(np.arange(zones).repeat(20).tolist())) if zones > 1 else ()
    return Model(
        "test",
        "",
        tuple(Zone(f"Z{index}", {YEAR: each}) for index, each in enumerate(models)),
        Network(60.0, tuple(lon.ravel()), tuple(lat.ravel()), *blending),
    )


def rain(step, side, west=-0.5):
    values = np.exp(np.random.default_rng(0).uniform(2, 8, (side, side))).astype("f4")
    axis = step * np.arange(side)
    return xr.DataArray(values, {"lat": 2.2 - axis, "lon": west + axis})


@settings(max_examples=6, deadline=None)
@given(st.integers(0, 10**6), st.integers(1, 3), st.booleans())
def test_error_bound_of_kriged_blends_and_blended_zones(seed, zones, zeros):
    regime = regimes_of(blended_model(seed, zones, zeros), YEAR)[0]
    random = np.random.default_rng(seed)
    lon, lat = random.uniform(-0.5, 3, (2, 4000))
    map_mm = np.exp(random.uniform(1, 8.5, lon.size))
    map_mm[0] = 0
    local = regime.local(lon, lat, with_variance=True)
    exact = ExactSolver(regime, OUTPUTS, interval=90)
    expected = exact(map_mm, local)
    assert np.isfinite(np.array(expected)[:, 1:]).all()
    assert_within_the_bound(OUTPUTS, TrimmingSolver(exact)(map_mm, local), expected)


def test_error_bound_of_a_blend_with_bounds_that_depends_on_map_alone():
    random = np.random.default_rng(0)
    outputs = choose_outputs([40, 70], [50], None, 90)
    model = window_model(random, (), (), zeros=True, kriged=False)
    exact = ExactSolver(model, outputs, interval=90)
    map_mm = np.exp(random.uniform(1, 8.5, 10_000)).astype("f4")
    assert_within_the_bound(outputs, TableSolver(exact)(map_mm), exact(map_mm))


@pytest.mark.parametrize("step", [0.002, 0.05])
def test_values_do_not_depend_on_chunks(step):
    raster, model = rain(step, 40, west=0.9), blended_model(1)
    whole, pieces = (
        lmap.map_drought(raster, model, interval=90, return_period=10, chunks=chunks).compute()
        for chunks in (40, 23)
    )
    assert np.isfinite(whole.jan12_depth_10y_lower).all()
    xr.testing.assert_equal(whole, pieces)


@pytest.mark.parametrize(
    ("l_cv", "l_skew", "zeros"), [(0.2, 0.1, 0.02), (0.15, -0.05, 0.0), (0.35, 0.3, 0.0)]
)
def test_bounds_against_sampling(l_cv, l_skew, zeros):
    cell = np.ones(1)
    spread = Spread(0.12 * cell, 0.04 * cell, 0.4 * cell, zeros / 4 * cell, 0.05 * cell)
    climate = Climate("blend", l_cv * cell, l_skew * cell, None, zeros, 500 * cell, spread=spread)
    solution = Solution(climate, 90)
    first, second, third, fourth = np.random.default_rng(0).normal(size=(4, 60_000))
    drawn = GrowthCurve.fit(
        "blend",
        l_cv=special.expit(special.logit(l_cv) + 0.12 * first),
        l_skew=l_skew + 0.04 * (0.4 * first + 0.84**0.5 * second),
        zero_probability=(zeros + zeros / 4 * third).clip(0),
    )
    depths = drawn.quantile(0.1) * 500 * np.exp(0.05 * fourth)
    for bounds, sample in (
        (solution.probability_bounds(60), drawn.cdf(0.6)),
        (solution.depth_bounds(10), depths),
    ):
        assert_allclose(np.ravel(bounds), np.quantile(sample, [0.05, 0.95]), rtol=0.02)


def test_a_patch_is_judged_whole_only_if_every_cell_agrees():
    model, raster = blended_model(2), rain(0.02, 200)
    grid, network = open_raster(raster).grid, model.network
    lon, lat = np.meshgrid(raster.lon, raster.lat)
    beyond = network.distance_km(lon.ravel(), lat.ravel()).reshape(lon.shape) > network.reach_km
    answers = set()
    for patch in Patch(0, 0, 200, 200).split(20, 20):
        whole = network.is_beyond_reach(*PatchPlaces(grid, patch).sample())
        assert whole is None or (beyond[patch.slices] == whole).all()
        answers.add(whole)
    assert answers == {True, False, None}
    flags = lmap.map_drought(raster, model, layers="quality", chunks=40).jan12_quality.values
    assert_array_equal(flags & Quality.BEYOND_REACH > 0, beyond)


def test_the_parameter_layers_are_the_gnos_and_say_so():
    layers = ["l_cv", "l_skew", "location", "scale", "shape"]
    maps = lmap.map_drought(rain(0.05, 20), blended_model(3), layers=layers).compute()
    l_cv, l_skew, *found = (maps[f"jan12_{name}"] for name in layers)
    location, scale, (shape,), _ = GrowthCurve.fit("gno", l_cv.values, l_skew.values).parameters
    assert_allclose(found, [location, scale, shape], rtol=1e-4, equal_nan=False)
    assert all("GNO" in each.long_name for each in found)
