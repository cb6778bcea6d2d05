import numpy as np
import pytest
import rasterio
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats

import lmap
from lmap import LmapError, LmapWarning
from tests.builders import RAIN, monthly_cube, read_band, write_model, write_raster


def test_totals_drawn_from_the_model_give_uniform_probabilities(tmp_path):
    model = write_model(tmp_path / "m.toml", distribution='"pe3"', l_cv=0.2, l_skew=1 / 3)
    random = np.random.default_rng(0)
    normal = xr.DataArray(
        random.uniform(200, 900, (60, 70)), {"lat": np.arange(60) / -9, "lon": np.arange(70) / 9}
    )
    # A Pearson III with an L-skew of 1/3 is an exponential, whose L-scale is half its scale.
    drawn = {year: random.random(normal.shape) for year in range(2001, 2004)}
    totals = {year: normal * stats.expon.ppf(chance, 0.6, 0.4) for year, chance in drawn.items()}
    layers = lmap.map_rarity(totals, normal, model).compute()
    for year, total in totals.items():
        assert_allclose(layers[f"jan12_{year}_probability"], drawn[year], atol=1e-6)
        assert_allclose(layers[f"jan12_{year}_percent_of_normal"], 100 * total / normal, rtol=1e-6)
    assert abs(layers.jan12_2003_spi.std() - 1) < 0.03


@pytest.mark.filterwarnings("ignore::lmap.LmapWarning")
@pytest.mark.parametrize("window", ["jan12", "jan24"])
def test_a_cell_agrees_with_events_at_a_gauge(tmp_path, window):
    cube, model = monthly_cube(years=30), write_model(tmp_path / "m.toml", months=int(window[3:]))
    years = lmap.find_events(cube[:, 2, 3].to_pandas().rename("rain").to_frame(), model=model).years
    typed = write_model(tmp_path / "n.toml", months=int(window[3:]), mean=years.total.mean())
    layers = lmap.map_rarity(cube, 12 * cube.mean("time"), typed, years=(1995, 2005)).compute()
    rows = years.query("1995 <= year <= 2005").to_dict("records")
    assert len(rows) == 11
    for row in rows:
        for name in ("spi", "return_period", "multiyear_return_period", "multiyear_duration"):
            assert_allclose(
                layers[f"{window}_{row['year']}_{name}"][2, 3],
                row[name],
                rtol=1e-4,
                equal_nan=False,
            )


def test_totals_in_other_units_are_doubted_though_the_middle_is_sea(tmp_path, model):
    normal = np.full((4, 400), np.nan, "f4")
    normal[:, :20] = 500
    place = rasterio.Affine(0.01, 0, -72, 0, -0.01, -33)
    write_raster(tmp_path / "map.tif", normal, place)
    write_raster(tmp_path / "rain_2019.tif", normal / 10, place)
    with pytest.warns(LmapWarning, match="typically 10% of the normal"):
        lmap.write_rarity(
            tmp_path / "rain_2019.tif", tmp_path / "map.tif", model, output=tmp_path / "out"
        )


def test_other_grids_are_aligned_and_the_run_says_so(tmp_path, rain, model, run_lmap):
    fine = rasterio.Affine(0.125, 0, -72.25, 0, -0.125, -33)
    noise = np.tile(np.array([[40, -40], [10, -10]], "f4"), (6, 8))
    write_raster(tmp_path / "rain_2018.tif", 0.5 * RAIN.repeat(2, 0).repeat(2, 1) + noise, fine)
    write_raster(
        tmp_path / "rain_2019.tif",
        np.full((90, 90), 300, "f4"),
        rasterio.Affine(4e4, 0, -1e6, 0, -4e4, 8e6),
        "EPSG:32719",
    )
    done = run_lmap(
        "rarity",
        *tmp_path.glob("rain_*.tif"),
        "--map",
        rain,
        "--model",
        model,
        "-o",
        tmp_path / "out",
    )
    assert "rain_2018.tif: aligned" in done.err
    assert "bilinear" in done.err
    assert_allclose(read_band(tmp_path / "out" / "jan12_2018_percent_of_normal.tif"), 50, rtol=1e-5)
    assert_allclose(
        read_band(tmp_path / "out" / "jan12_2019_percent_of_normal.tif"), 3e4 / RAIN, rtol=1e-5
    )


def test_mistakes(tmp_path, rain, model):
    with pytest.raises(LmapError, match="year of its own"):
        lmap.map_rarity([rain], rain, model)
    with pytest.raises(LmapError, match="which window"):
        lmap.map_rarity({2000: rain}, rain, "central-chile")
    with pytest.warns(LmapWarning, match="10% of the normal"):
        lmap.write_rarity(
            write_raster(tmp_path / "2000.tif", RAIN / 10), rain, model, tmp_path / "out"
        )


def test_bali(shared, tmp_path):
    cube = next((shared / "cube").glob("*.nc"))
    normal = lmap.map_from_series(cube, "gno")["map"].compute()
    model = write_model(tmp_path / "m.toml", l_cv=0.12, l_skew=0.05)
    layers = lmap.map_rarity(cube, normal, model, years=(1997, 1998), layers="spi").compute()
    assert layers.jan12_1997_spi.mean() < -1 < 0.5 < layers.jan12_1998_spi.mean()
