"""Against Hosking's lmomRFA, the papers, and the out-of-sample skill to reach."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import lmap
from lmap.model.window import Window
from lmap.regional.curves import CurveFitter
from lmap.regional.growth_bounds import SimulatedRegion, simulate_bounds
from tests.builders import read_band
from tests.paths import COLORADO, REFERENCE

pytestmark = pytest.mark.filterwarnings("ignore::lmap.LmapWarning")
STATIONS = pd.read_csv(REFERENCE / "colorado_stations.csv", dtype={"station": str, "region": str})
RATIOS = ["l_cv", "l_skew", "l_kurtosis"]
MAINLAND = (-76, -56, -66, -17)


def test_colorado_groups_match_lmomrfa(colorado):
    fit = lmap.fit_model(colorado, regions=REFERENCE / "colorado_stations.csv", simulations=5000)
    found = fit.stations.set_index("station").loc[STATIONS.station]
    assert list(found.region) == list(STATIONS.region)
    assert list(found.years) == list(STATIONS.years)
    assert_allclose(found["mean"], STATIONS["mean"], rtol=1e-6)
    assert_allclose(found[RATIOS], STATIONS[RATIOS], atol=1e-6, rtol=0)
    assert_allclose(found.discordancy, STATIONS.discordancy, atol=1e-4, rtol=0)
    regions = pd.read_csv(REFERENCE / "colorado_regions.csv", dtype={"region": str})
    assert list(fit.regions.region) == list(regions.region)
    assert_allclose(fit.regions[RATIOS], regions[RATIOS], atol=1e-6, rtol=0)
    tests = regions.filter(regex="^(h|z_)")
    assert_allclose(fit.regions[tests.columns], tests, atol=0.15, rtol=0.05)
    assert set(fit.regions.homogeneity[regions.h1 > 3.4]) == {"heterogeneous"}


@pytest.mark.parametrize("correlation", [0, 0.5])
def test_growth_curve_bounds_match_lmomrfa(correlation):
    group = STATIONS[STATIONS.region == "8"]
    expected = pd.read_csv(REFERENCE / "colorado_region8_bounds.csv").query(
        "correlation == @correlation"
    )
    assert len(expected) > 0
    ratios = np.average(group[RATIOS], axis=0, weights=group.years)
    region = SimulatedRegion("gno", ratios, group.years.to_numpy(), correlation)
    bounds, sites = simulate_bounds(
        region, expected.probability.to_numpy(), 90, 10_000, np.random.default_rng(0)
    )
    assert_allclose(bounds.estimate, expected["quantile"], atol=1e-4)
    assert_allclose(bounds.rmse, expected.rmse, rtol=0.05)
    assert_allclose(
        [bounds.lower, bounds.upper], [expected.lower_05, expected.upper_95], rtol=0.005
    )
    # At the median a site's error is mostly that of its mean.
    assert_allclose(sites.rmse[:, -1], ratios[0] * np.sqrt(np.pi / group.years), rtol=0.08)


@pytest.mark.parametrize("ratio", ["l_cv", "l_skew"])
def test_refit_matches_or_beats_naranjos_coefficients(ratio):
    published = lmap.read_model("central-chile").zones[0].windows
    for window, rows in pd.read_csv(REFERENCE / "naranjo_regions.csv").groupby("window"):
        map_mm, values = rows["map"].to_numpy(), rows[ratio].to_numpy()
        fitter = CurveFitter("exponential", map_mm, (-0.5, 0.95))
        refitted = fitter.evaluate(fitter.coefficients(values, np.ones(len(rows))), map_mm)
        printed = getattr(published[Window.parse(window)], ratio)(map_mm)
        assert np.mean((refitted - values) ** 2) <= np.mean((printed - values) ** 2), window


def test_central_chile_as_nunez_found(chile):
    fit = lmap.fit_model(chile, bounds=(-76, -35, -69, -29), distribution="gaucho", simulations=50)
    (zone,) = fit.model.zones
    curve = zone.windows[Window(1, 12)].predict(np.array([60.0, 1000.0])).growth_curve()
    dry, wet = 1 / curve.cdf(0.4)
    assert 3 <= dry <= 5
    assert 17 <= wet <= 30


def assert_skill(fit, most_rmse):
    scores = fit.validation.set_index("predictor")
    assert scores.l_cv_rmse["kriged"] <= most_rmse
    assert scores.undercut_20y[["exponential", "kriged"]].between(0.04, 0.06).all()
    assert scores.used["kriged"]
    return scores


def test_skill_on_colorado(colorado):
    scores = assert_skill(lmap.fit_model(colorado, predictor="best", simulations=50), 0.0175)
    assert_allclose(scores.l_cv_rmse[["constant", "exponential"]], [0.0230, 0.0208], atol=3e-4)


def test_skill_and_zones_on_mainland_chile(chile, shared):
    fit = lmap.fit_model(chile, bounds=MAINLAND, predictor="best", simulations=50)
    assert_skill(fit, 0.043)
    assert len(fit.model.zones) == 3
    towns = pd.DataFrame(
        {
            "name": ["Calama", "Santiago", "Punta Arenas"],
            "lon": [-68.9, -70.65, -71],
            "lat": [-22.5, -33.45, -53.1],
        }
    )
    table = lmap.drought_at_points(shared / "world" / "bio12.bil", fit.model, points=towns)
    assert table.probability_70.is_monotonic_decreasing


def test_colorados_nearly_linear_l_cv_gives_a_sane_exponential(colorado):
    fit = lmap.fit_model(colorado, predictor="exponential", simulations=50)
    alpha, beta, delta = fit.model.zones[0].windows[Window(1, 12)].l_cv.coefficients
    assert 0 < alpha < 0.3
    assert beta > 1e-4
    assert delta > 0
    assert any("kriged would be clearly better" in str(each) for each in fit.warnings)


def test_grid_of_colorado_beats_inverse_distance_and_is_the_example(colorado):
    grid = lmap.grid_gauges(colorado, elevation=COLORADO / "elevation.tif")
    assert grid.rmse < 0.8 * grid.inverse_distance_rmse
    assert grid.min() > 0
    assert_allclose(grid, read_band(COLORADO / "map.tif"), rtol=1e-4, equal_nan=False)
