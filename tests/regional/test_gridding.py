import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

import lmap
from benchmarks.networks import Network
from lmap.statistics.kriging import Kriging, fit_kriging
from tests.builders import read_band
from tests.paths import COLORADO


def field(count, side, seed=0):
    random = np.random.default_rng(seed)
    points = np.column_stack([random.uniform(0, side, (count, 2)), np.zeros(count)])
    covariance = np.exp(-cdist(points, points) / 80) + 0.25 * np.eye(count)
    return points, np.linalg.cholesky(covariance) @ random.normal(size=count), covariance


@pytest.mark.parametrize(("count", "tolerance"), [(100, 1e-10), (900, 0.02)])
def test_kriging_against_the_full_system(count, tolerance):
    points, values, covariance = field(count, 1000)
    kriging = Kriging(points, values, np.full(count, 0.25), 80)
    targets = points[:40] + np.array([9, 5, 0])
    near = np.exp(-cdist(targets, points) / 80)
    weights = np.linalg.solve(covariance, near.T).T
    assert_allclose(kriging.estimate(targets), weights @ values, atol=tolerance)
    assert_allclose(kriging.unexplained(targets), 1 - (weights * near).sum(axis=1), atol=tolerance)
    others = covariance[0, 1:] @ np.linalg.solve(covariance[1:, 1:], values[1:])
    assert_allclose(kriging.left_out(values[:, None])[0][0], values[0] - others, atol=tolerance)


def test_likelihood_recovers_the_covariance():
    points, values, _ = field(1500, 1500)
    kriging = fit_kriging(points, values, np.ones(1500))
    assert kriging.range_km == pytest.approx(80, rel=0.35)
    assert kriging.noise[0] == pytest.approx(0.25, rel=0.45)


def test_ordinary_kriging_recovers_a_smooth_map_and_deficits():
    network = Network(150, years=100)
    records = network.records()
    options = {"resolution": 0.25, "bounds": (0, 0, 5.5, 5.5)}
    grid = lmap.grid_gauges(records, **options)
    lon, lat = grid.x.values, grid.y.values[:, None]
    assert np.median(np.abs(grid / network.map_mm(lon, lat) - 1)) < 0.07
    deficits = lmap.grid_gauges(records, return_period=10, distribution="gno", **options)
    assert np.median(np.abs(deficits - 100 * (1 - network.truth(lon, lat).ppf(0.1)))) < 3


def test_command_writes_the_raster_its_style_and_its_error(tmp_path, run_lmap):
    command = [
        "grid",
        COLORADO,
        "--elevation",
        COLORADO / "elevation.tif",
        "-o",
        tmp_path / "a b.rst",
    ]
    assert "by inverse distance" in run_lmap(*command).err
    assert read_band(tmp_path / "a b.rst").min() > 100
    assert (tmp_path / "a b.qml").is_file()
    assert json.loads((tmp_path / "a b.rst.json").read_text())["validation"]["gauges"] == 297
    assert "--overwrite" in run_lmap(*command).err
