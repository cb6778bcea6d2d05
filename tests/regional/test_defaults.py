"""The default fit: its skill on real gauges, its zones, its reach and its validation."""

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from numpy.testing import assert_allclose

import lmap
from benchmarks import skill
from benchmarks.networks import Network
from lmap.gauges.totals import describe_climate, totals_of
from lmap.model.regimes import climates_at
from lmap.model.window import Window
from lmap.options import Options
from lmap.regional.folds import year_folds
from lmap.regional.quick_fit import fit_windows
from lmap.regional.sample import make_sample

pytestmark = pytest.mark.filterwarnings("ignore::lmap.LmapWarning")
YEAR = Window(1, 12)


def two_regimes(west=1.0):
    """The north has very variable rain in February, and the south steadier rain in August."""
    random = np.random.default_rng(0)
    lon, lat = random.uniform(0, 3, (2, 60))
    months = pd.date_range("1971-01", periods=360, freq="MS", name="date")
    season = 1 + 0.9 * np.outer(np.cos(np.pi * (months.month - 2) / 6), np.sign(lat - 1.5))
    shape = np.where(lat > 1.5, 0.6, 1.5)
    ids = [f"g{number}" for number in range(60)]
    rain = pd.DataFrame(random.gamma(shape, 45 / shape, (360, 60)) * season, months, ids)
    places = pd.DataFrame({"id": ids, "lon": (lon + west + 180) % 360 - 180, "lat": lat})
    return lmap.read_records(rain.round(1), stations=places)


def l_cv_northwards(model, lon):
    lat = np.linspace(0.05, 2.95, 59)
    l_cv = np.full(lat.size, np.nan)
    for where, climate in climates_at(model, YEAR, 0 * lat + 540, 0 * lat + lon, lat):
        l_cv[where] = climate.l_cv
    return l_cv


def quick_model(records, **options):
    return fit_windows(records, [YEAR], Options.of(**options))


def test_colorados_rare_levels_come_as_often_as_they_should_in_held_out_years(colorado):
    result = skill.fit(colorado, window=["jan12", "dec3"], workers=1)
    totals, century, millennium, impossible = skill.far_tail(result.reliability)
    assert totals > 25_000
    assert 0.7 <= century <= 1.4
    assert millennium < 2
    assert impossible == 0


def test_an_average_winter_is_no_drought_at_held_out_gauges(colorado):
    fractions = skill.average_seasons(colorado, Window(12, 3))
    assert fractions.size > 300
    assert np.mean(fractions <= 0.7) <= 0.03


def test_chile_has_no_seams(chile, shared):
    jump, _, used = skill.seams(chile, shared / "world" / "bio12.bil")
    assert jump <= 2
    assert used["l_cv_rmse"] <= 0.042


def test_lmaps_zones_blend_and_those_chosen_by_z_keep_their_borders():
    records = two_regimes()
    blended = l_cv_northwards(quick_model(records), 2.5)
    sharp = l_cv_northwards(quick_model(records, distribution="z", predictor="exponential"), 2.5)
    contrast = sharp[-1] - sharp[0]
    assert contrast > 0.06
    assert np.diff(sharp).max() == pytest.approx(contrast)
    assert np.abs(np.diff(blended)).max() < contrast / 4
    assert_allclose(blended[[0, -1]], sharp[[0, -1]], atol=0.015)


@pytest.mark.parametrize("distribution", [None, "z"])
def test_a_network_across_the_date_line_gives_what_it_gives_elsewhere(distribution):
    here, there = (quick_model(two_regimes(west), distribution=distribution) for west in (1, 178.5))
    assert len(there.zones) == 2
    assert there.network.reach_km == here.network.reach_km
    assert all(shapely.is_valid(zone.outline) for zone in there.zones)
    for near, far in ((1.5, 179), (3.5, -179)):
        found, expected = l_cv_northwards(there, far), l_cv_northwards(here, near)
        assert_allclose(found, expected, atol=1e-3, equal_nan=False)


def test_a_grid_across_the_date_line_spans_the_gauges_only():
    grid = lmap.grid_gauges(two_regimes(178.5), resolution=0.25)
    assert grid.sizes["x"] < 20
    assert_allclose(grid, 540, rtol=0.15)


def test_places_between_gauges_are_within_reach_and_far_ones_are_not():
    network = Network(45)
    model = skill.fit(network.records()).model
    assert not (lmap.map_drought(network.raster(), model).jan12_quality.astype(int) & 32).any()
    far = xr.DataArray(np.full((2, 2), 500.0), {"lat": [1.5, 0.5], "lon": [6.5, 7.5]})
    assert (lmap.map_drought(far, model).jan12_quality.astype(int) & 32).all()
    assert skill.fit(network.records(), reach=900).model.network.reach_km == 900


@pytest.mark.parametrize("months", [3, 12, 18, 36])
def test_each_year_is_held_out_once_and_shares_no_month_with_those_fitted(colorado, months):
    window = Window(1, months)
    sample, _ = make_sample(window, totals_of(colorado, window), describe_climate(colorado), 15)
    folds = list(year_folds(sample))
    assert (sum(held for held, _ in folds) == 1).all()
    for held, kept in folds:
        gaps = np.abs(np.flatnonzero(held)[:, None] - np.flatnonzero(kept))
        assert 12 * gaps.min() >= months
        assert kept.mean() > 0.6


def test_a_raster_that_is_too_wet_shows_in_the_depths_and_widens_their_bounds():
    network = Network(40)
    records = network.records()
    true, wet = (skill.fit(records, map=network.raster(60) * factor) for factor in (1, 1.25))
    (of_true,), (of_wet,) = (each.validation.query("used").itertuples() for each in (true, wet))
    assert of_wet.undercut_20y == of_true.undercut_20y
    assert of_true.depth_undercut_20y < 0.08 < 0.12 < of_wet.depth_undercut_20y
    assert any("depth in mm is undercut" in str(each) for each in wet.warnings)
    errors = [np.median(each.model.zones[0].windows[YEAR].uncertainty.mean) for each in (true, wet)]
    assert errors[0] < 0.08 < 0.15 < errors[1]


def test_a_rainless_total_does_not_hide_totals_below_the_distributions_bound():
    records = Network(20, years=100).records()
    records.precipitation[0, 0] = 0
    records.precipitation[1, :5] = 0.02 * records.precipitation[:, :5].mean("time")
    regions = pd.DataFrame({"station": records.station, "region": "all"})
    result = skill.fit(records, distribution="gpa", regions=regions)
    assert result.regions.totals_beyond_cap.sum() >= 5
    assert any("--distribution blend" in str(each) for each in result.warnings)


def test_a_common_normal_sets_the_depths_and_leaves_the_ratios(colorado):
    options = {"window": "apr6", "bounds": (-104, 37, -102, 41)}
    own, dust_bowl = (
        skill.fit(colorado, **options),
        skill.fit(colorado, normal=(1931, 1940), **options),
    )
    both = own.stations.merge(dust_bowl.stations, on="station", suffixes=("", "_common"))
    assert_allclose(both[["l_cv", "mean"]], both[["l_cv_common", "mean_common"]])
    assert (both["normal_common"] / both["mean"]).median() < 0.85
    medians = [each.quantiles.query("probability == 0.5").depth.mean() for each in (own, dust_bowl)]
    assert medians[1] / medians[0] < 0.85


@pytest.mark.parametrize("located", [True, False])
@pytest.mark.parametrize(("gauges", "years"), [(3, 7), (16, 9)])
def test_the_smallest_networks_are_fitted_and_reported(tmp_path, gauges, years, located):
    records = Network(gauges, years).records()
    if not located:
        records = records.assign_coords(lon=records.lon * np.nan, lat=records.lat * np.nan)
    result = skill.fit(records, window=["jan12", "jan36"], min_years=5, workers=1)
    lmap.write_fit(result, tmp_path, figures=located and gauges == 3)
    assert lmap.read_model(tmp_path / "model.toml") == result.model
    assert (result.model.network is not None) == located
    used = result.validation.query("used").set_index("window")["predictor"]
    assert list(used.index) == ["jan12", "jan36"]
    assert used["jan12"] == ("kriged" if located and gauges > 15 else "exponential")
    assert set(pd.read_csv(tmp_path / "reliability.csv")["test"]) >= {"gauges", "years", "depths"}
