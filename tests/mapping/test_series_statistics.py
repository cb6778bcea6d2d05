"""The regional statistics of a series, against totals whose distribution is known."""

import numpy as np
import pytest
from rasterio.crs import CRS
from scipy import special

from lmap.mapping.series_analysis.cell_moments import cell_moments, ratios_without_each_year
from lmap.mapping.series_analysis.held_out_years import validate_on_years
from lmap.mapping.series_analysis.shrinkage import CellSample, fit_regional_curves
from lmap.mapping.solution import MAX_RETURN_PERIOD, Solution
from lmap.model.gridded import climate_of_cells
from lmap.model.window import Window
from lmap.rasters.geometry.grid import Grid
from lmap.statistics.lmoments import sample_ratios
from tests.mapping.simulated_series import simulate


def as_sample(totals, degrees=0.05):
    """The grid and all the cells of totals by year, row and column."""
    years, height, width = totals.shape
    grid = Grid(-70, 10, degrees, degrees, height, width, CRS.from_epsg(4326))
    rows, columns = np.divmod(np.arange(height * width), width)
    return grid, CellSample(rows, columns, np.asarray(totals).reshape(years, -1).T)


def estimate(totals, degrees=0.05, years_spanned=1):
    grid, sample = as_sample(totals, degrees)
    curves = fit_regional_curves(grid, sample, years_spanned)
    return curves.estimate(cell_moments(sample.totals), sample.rows, sample.columns)


def test_leaving_out_a_year_by_running_sums_is_the_same_as_leaving_it_out():
    random = np.random.default_rng(0)
    totals = random.gamma(2, 50, (20, 14)) * random.choice([0, np.nan, *[1] * 12], (20, 14))
    l_cv, l_skew = ratios_without_each_year(totals)
    rainy = np.where(totals > 0, totals, np.nan)
    for year in range(14):
        expected, counts = sample_ratios(np.delete(rainy, year, axis=1)), rainy[:, year] > 0
        np.testing.assert_allclose(l_cv[counts, year], expected.l_cv[counts])
        np.testing.assert_allclose(l_skew[counts, year], expected.l_skew[counts], atol=1e-12)
        assert np.isnan(l_cv[~counts, year]).all()


@pytest.mark.parametrize("correlation_cells", [1.5, 8])
def test_most_cells_are_near_the_truth_and_the_bounds_cover_it(correlation_cells):
    wrong, covered = [], []
    for seed in range(100, 140):
        truth = simulate(seed, correlation_cells, side=30)
        bands = estimate(truth.series) | {"share": np.ones(900), "mean_error": np.zeros(900)}
        climate = climate_of_cells("blend", np.ones(900), bands, with_spread=True)
        solution = Solution(climate, interval=90, quick=True)
        chance, (low, high) = solution.probability(40), solution.probability_bounds(40)
        assert chance.min() > 1 / MAX_RETURN_PERIOD
        wrong.append(np.abs(np.log2(chance / truth.chance.ravel())) > 1)
        covered.append((low <= truth.chance.ravel()) & (truth.chance.ravel() <= high))
    assert np.mean(wrong) <= 0.25
    assert 0.85 <= np.mean(covered) <= 0.95


def test_distant_regimes_of_the_same_wetness_keep_their_own_variability():
    north, south = simulate(0, 1, side=20), simulate(1, 1, side=20, times=1.8)
    l_cv = estimate(np.hstack([north.series, south.series]), degrees=1)["l_cv"].reshape(40, 20)
    assert np.mean(l_cv[:14] / north.l_cv[:14]) == pytest.approx(1, abs=0.04)
    assert np.mean(l_cv[26:] / south.l_cv[6:]) == pytest.approx(1, abs=0.04)


def test_cells_that_really_differ_keep_most_of_their_difference():
    shapes = np.where(np.arange(900).reshape(30, 30) % 2, 3.0, 30.0)
    totals = np.random.default_rng(0).gamma(shapes, 600 / shapes, (40, 30, 30))
    l_cv = estimate(totals)["l_cv"]
    # The gamma's L-Cv at these shapes is 0.3125 and 0.1026.
    assert (l_cv[1::2].mean(), l_cv[::2].mean()) == pytest.approx((0.3125, 0.1026), rel=0.06)


def test_rainless_totals_are_pooled_and_stay_out_of_wet_climates():
    random = np.random.default_rng(0)
    totals = random.gamma(2, 10, (35, 20, 20)) * (random.random((35, 20, 20)) > 0.2)
    totals[:, :, 10:] = random.gamma(10, 80, (35, 20, 10))
    totals[:, 0, 0], totals[:, 0, 1] = 0, 25
    found = {name: values.reshape(20, 20) for name, values in estimate(totals).items()}
    dry = found["zero_probability"][1:, :10]
    assert dry.mean() == pytest.approx(0.2, abs=0.015)
    assert dry.std() < 0.7 * (totals[:, 1:, :10] == 0).mean(axis=0).std()
    assert not found["zero_probability"][:, 10:].any()
    assert np.isnan(found["l_cv"][0, :2]).all()


def test_the_errors_of_overlapping_totals_allow_for_the_overlap():
    # All cells have the same rain, so the whole region is one record.
    annual = np.random.default_rng(0).gamma(10, 60, (150, 62))
    found = [
        estimate(np.convolve(each, np.ones(3), "valid")[:, None, None] * np.ones((2, 2)), 0.05, 3)
        for each in annual
    ]
    spread = np.std([special.logit(each["l_cv"][0]) for each in found])
    stated = np.sqrt(np.mean([each["l_cv_error"][0] ** 2 for each in found]))
    assert stated == pytest.approx(spread, rel=0.15)


def test_held_out_years_favour_the_region_over_each_cell_alone():
    grid, sample = as_sample(simulate(0, 1, side=30).series)
    regional, alone = validate_on_years(grid, sample, Window(1, 12), "blend", [70])
    assert regional["undercut_20y"] == pytest.approx(0.05, abs=0.012)
    assert regional["observed_70"] == pytest.approx(regional["predicted_70"], rel=0.1)
    assert abs(regional["undercut_100y"] - 0.01) < abs(alone["undercut_100y"] - 0.01)
