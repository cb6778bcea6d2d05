import dask
import numpy as np
import pytest

import lmap
from lmap.statistics.lmoments import sample_ratios
from tests.builders import monthly_cube
from tests.statistics.closeness import assert_close


def test_each_cell_has_its_own_sample_moments():
    cube = monthly_cube()
    cube[20, 1, 1] = np.nan
    totals = cube.values[3:-9].reshape(-1, 12, 5, 6).sum(axis=1, dtype=float)
    expected = sample_ratios(np.moveaxis(totals, 0, -1))
    layers = lmap.map_from_series(cube, "gev", window="apr12", pool=0).compute()
    for name in ("mean", "l_cv", "l_skew", "l_kurtosis"):
        assert_close(layers[f"apr12_{name}"], getattr(expected, name), rtol=1e-5, atol=1e-6)
    assert_close(layers["map"][0], cube[:, 0].mean("time") * 12, rtol=1e-5)


def test_pooling_averages_neighbours_across_chunks_and_stays_lazy():
    cube = monthly_cube()
    own = lmap.map_from_series(cube, "gev", pool=0).jan12_l_cv.values
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("computed too early")):
        pooled = lmap.map_from_series(cube.chunk(time=100), "gev", pool=1, chunks=2).jan12_l_cv
    assert_close(
        pooled.values[[0, 2], [0, 2]], [own[:2, :2].mean(), own[1:4, 1:4].mean()], rtol=1e-6
    )


def test_rates_in_a_zarr_store_become_totals(tmp_path):
    cube = monthly_cube(years=16)
    rate = (cube / cube.time.dt.days_in_month).rename("pr").assign_attrs(units="mm/day")
    rate.sortby("lat").transpose("lon", "time", "lat").to_dataset().to_zarr(
        tmp_path / "a.zarr", zarr_format=2
    )
    found, expected = (
        lmap.map_from_series(each, "gno", window="feb1") for each in (tmp_path / "a.zarr", cube)
    )
    assert_close(found.feb1_mean, expected.feb1_mean, rtol=1e-6)


def test_bali(shared):
    layers = lmap.map_from_series(next((shared / "cube").glob("*.nc")), "gno", pool=1).compute()
    assert int(layers["map"].count()) == int(layers.jan12_probability_70.count()) > 300
    assert 1000 < layers["map"].median() < 2500


def test_the_default_is_lazy_and_does_not_depend_on_chunks():
    cube = monthly_cube()
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("computed too early")):
        chunked = lmap.map_from_series(cube.chunk(time=100, lat=2), chunks=2)
    whole = lmap.map_from_series(cube).jan12_l_cv
    assert_close(chunked.jan12_l_cv, whole, rtol=1e-5)
    assert whole.std() < 0.7 * lmap.map_from_series(cube, pool=0).jan12_l_cv.std()


def test_a_normal_sets_the_means_and_leaves_the_ratios():
    cube = monthly_cube()
    first = int(cube.time.dt.year[0]) + 5
    layers = lmap.map_from_series(cube, window="jun3", normal=(first, first + 11)).compute()
    years = cube.values[60:204].reshape(12, 12, 5, 6)
    assert_close(layers["map"], years.sum(axis=1).mean(axis=0), rtol=1e-5)
    assert_close(layers.jun3_mean, years[:, 5:8].sum(axis=1).mean(axis=0), rtol=1e-5)
    assert_close(layers.jun3_l_cv, lmap.map_from_series(cube, window="jun3").jun3_l_cv, rtol=1e-5)
    with pytest.raises(lmap.LmapError, match="--normal"):
        lmap.map_from_series(cube, normal=(1900, first))


def test_a_window_without_rain_is_empty_and_named():
    cube = monthly_cube()
    cube[6::12] = 0
    with pytest.warns(lmap.LmapWarning, match="no maps for jul1"):
        layers = lmap.map_from_series(cube, window=["jul1", "jan12"]).compute()
    assert (layers.jul1_probability_70.count(), layers.jan12_probability_70.count()) == (0, 30)
