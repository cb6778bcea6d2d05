"""Each look-alike of a real product gives the reference cube, or the message that it must."""

import logging
import pickle

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import lmap
from lmap import LmapError, LmapWarning
from lmap.model.window import Window
from lmap.options.reading_options import ReadingOptions
from lmap.rasters.reading.opening import open_map, open_raster
from lmap.rasters.series.series_reader import is_series
from tests.paths import COLORADO, ROOT
from tests.products.forms import (
    ANNUAL,
    BOUNDS,
    CUBE,
    FILES,
    MONTHS,
    RAIN,
    opened,
    rain_of,
    saved,
    write_tiffs,
)

MAP = ANNUAL.mean(axis=0)
ALIKE = """era5_monthly.nc era5_zipped.nc stamped_at_end.nc tiny_negatives.nc earth_engine.tif
chirps_daily.nc cru_ts.nc.gz cr2met.nc cmip_noleap.nc cmip_360day.nc ok/chirps_monthly.nc
ok/cmip_gregorian.nc ok/cru_ts.nc ok/gpcc.nc ok/imerg_joined.nc""".split()  # noqa: SIM905


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """The forms that have many files."""
    root = tmp_path_factory.mktemp("products")
    write_tiffs(root / "chirps", MONTHS.strftime("chirps-v2.0.%Y.%m.tif"), RAIN)
    write_tiffs(root / "annual", [f"rain_{year}.tif" for year in range(1981, 2011)], ANNUAL)
    normals = RAIN.reshape(30, 12, 4, 5).mean(axis=0)
    write_tiffs(root / "normals", MONTHS[:12].strftime("wc2.1_10m_prec_%m.tif"), normals)
    (root / "years").mkdir()
    for year, part in CUBE.rename("ppt").groupby("time.year"):
        part.to_netcdf(root / "years" / f"TerraClimate_ppt_{year}.nc", engine="scipy")
    return root


def cells(raster):
    return raster.read(raster.grid.whole)


def assert_is_the_cube(source, **options):
    assert is_series([source], ReadingOptions())
    series = pickle.loads(pickle.dumps(original := opened(source, **options)))
    assert_array_equal(series.months, 1981 * 12 + np.arange(360))
    assert_allclose(series.template.grid.bounds, BOUNDS)
    assert_allclose(series.read(series.template.grid.whole), RAIN, rtol=1e-6)
    assert_allclose(cells(original.mean_annual()), MAP, rtol=1e-6)


@pytest.mark.parametrize("name", ALIKE)
def test_a_file_gives_the_cube(name):
    assert_is_the_cube(FILES / name)


@pytest.mark.parametrize("name", ["chirps", "years/*.nc"])
def test_many_files_give_the_cube(made, name):
    assert_is_the_cube(made / name)


@pytest.mark.parametrize("name", ["era5_expver.nc", "packed_negatives.nc"])
def test_packed_files_are_right_to_their_last_digit(name):
    assert_allclose(rain_of(FILES / name), RAIN, atol=0.02)


def test_the_understood_total_is_printed(caplog):
    with caplog.at_level(logging.INFO, "lmap"):
        opened(FILES / "era5_monthly.nc")
    assert f"read as m/day, the mean annual total is {MAP.mean():.0f} mm" in caplog.text


def test_an_undated_stack_asks_for_its_first_month():
    for opening in (opened, open_raster):
        with pytest.raises(LmapError, match="--start 1981-01"):
            opening(FILES / "stack_undated.tif")
    assert_is_the_cube(FILES / "stack_undated.tif", start="1981-01")


def test_annual_steps_give_only_calendar_years(made):
    for source in (made / "annual", FILES / "annual_midyear.nc"):
        series = opened(source)
        assert_allclose(cells(series.totals(Window(1, 12))[1990]), ANNUAL[9])
        with pytest.raises(LmapError, match="Use jan12"):
            series.totals(Window(4, 12))


def test_one_season_gives_only_that_season():
    series = opened(FILES / "season_only.nc")
    assert_allclose(cells(series.totals(Window(6, 3))[1982]), RAIN[17:20].sum(axis=0))
    with pytest.raises(LmapError, match="does not cover jun4"):
        series.totals(Window(6, 4))
    with pytest.raises(LmapError, match="--map"):
        series.mean_annual()


def test_an_unfinished_year_does_not_count():
    series = opened(FILES / "padded_year.nc")
    assert list(series.totals(Window(1, 12))) == list(range(1981, 2011))
    assert series.months[-1] == 2011 * 12 + 5
    assert_allclose(cells(series.mean_annual()), MAP, rtol=1e-6)


@pytest.mark.parametrize("name", ["daily_sum_stale_units.nc", "imerg_stale_units.nc"])
def test_stale_units_are_blamed_and_can_be_answered(name):
    with pytest.raises(LmapError, match=r"units.*mm/(day|hr).*--units"):
        opened(FILES / name)
    with pytest.warns(LmapWarning, match="--units mm is used"):
        assert_is_the_cube(FILES / name, units="mm")


def test_stale_units_of_a_map_are_blamed():
    with pytest.raises(LmapError, match=r"'mm/month'.*--map-units mm"):
        open_map(FILES / "map_stale_units.nc", None)


def test_normals_and_series_are_taken_for_a_map(made):
    files = sorted((made / "normals").iterdir())
    names = ["worldclim_12_bands.tif", "map_flag_inf.rst", "era5_zipped.nc", "earth_engine.tif"]
    normals = CUBE.groupby("time.month").mean(keep_attrs=True)
    for source in (made / "normals", files, made / "annual", normals, *(FILES / n for n in names)):
        assert_allclose(cells(open_raster(source)), MAP, rtol=1e-6)


def test_one_month_is_doubted_as_a_map(made):
    for path in (
        made / "normals" / "wc2.1_10m_prec_06.tif",
        made / "chirps/chirps-v2.0.1990.06.tif",
    ):
        with pytest.warns(LmapWarning, match="named like the rain of one month"):
            open_raster(path)


def test_axes_in_kilometres():
    grid = opened(FILES / "daymet_km.nc").template.grid
    assert (grid.cell_width, grid.cell_height) == (1000, 1000)
    corner = grid.to_degrees(np.array(grid.west), np.array(grid.north))
    assert_allclose(corner, (-109.713, 40.944), atol=0.001)


def test_a_cut_across_greenwich():
    series = opened(FILES / "greenwich_0_360.nc")
    assert_allclose(series.template.grid.bounds, (-0.5, -33.5, 0.75, -32.5))
    assert_array_equal(rain_of(FILES / "greenwich_0_360.nc"), RAIN)


def test_the_date_line():
    path = FILES / "dateline.nc"
    assert_array_equal(rain_of(path, mask=FILES / "dateline_mask.geojson"), RAIN)
    for east in (-179.5, 180.5):
        assert_array_equal(rain_of(path, bounds=[179.75, -34, east, -32]), RAIN[:, :, 1:4])
    assert_array_equal(rain_of(path, bounds=[-180, -34, -179, -32]), RAIN[:, :, 2:])


def test_a_rotated_pole():
    """The file also has the true place of each cell."""
    path = FILES / "cordex_rotated.nc"
    raster = opened(path, bounds=[-5, 36, -3, 38.2]).mean_annual()
    stored = xr.load_dataset(path)
    lon, lat = stored["lon"].to_numpy(), stored["lat"].to_numpy()
    inside = (lon > -5) & (lon < -3) & (lat > 36) & (lat < 38.2)
    assert inside.any()
    assert_allclose(raster.at(lon[inside], lat[inside]), MAP[inside], rtol=1e-6)


def test_a_sea_of_zeros_has_no_drought(model):
    sea = xr.load_dataset(FILES / "ok/sea_zeros.nc")["pr"].sum("time").to_numpy() == 0
    maps = lmap.map_drought(
        FILES / "ok/sea_zeros.nc", model, percent=[40], layers=["return_period"]
    )
    (periods,) = (maps[name].to_numpy() for name in maps.data_vars if "period" in name)
    assert_array_equal(np.isnan(periods), sea)


@pytest.mark.parametrize("packed", [False, True])
def test_values_beyond_the_valid_range_are_nodata(tmp_path, packed):
    cube = CUBE.copy()
    cube[5, 1, 2] = 9999
    cube.attrs["valid_range"] = np.array([0, 10_000], "i2") if packed else np.array([0.0, 5000.0])
    packing = {"pr": {"dtype": "i2", "scale_factor": 0.5, "_FillValue": -1}} if packed else {}
    expected = np.where(cube == 9999, np.nan, RAIN)
    assert_array_equal(rain_of(saved(cube, tmp_path / "a.nc", encoding=packing)), expected)
    one = open_raster(saved(cube[5], tmp_path / "b.nc", encoding=packing))
    assert_array_equal(cells(one), expected[5])


def test_gauges_and_single_rasters_are_no_series():
    agencies = ROOT / "tests" / "agencies"
    gauges = [COLORADO, COLORADO / "records.csv", *agencies.rglob("*.zip"), *agencies.rglob("*.nc")]
    for source in (*gauges, FILES / "reference_map.tif", FILES / "map_stale_units.nc", CUBE[0]):
        assert not is_series([source], ReadingOptions()), source


def rarity(observed, model, **options):
    return lmap.map_rarity(
        observed, map=FILES / "reference_map.tif", model=model, **options
    ).compute()


def test_rarity_takes_every_form(made, model):
    expected = rarity(FILES / "reference.nc", model, years=[2008, 2008])
    for source in (made / "chirps", made / "annual", made / "years", FILES / "era5_zipped.nc"):
        xr.testing.assert_allclose(rarity(source, model, years=[2008, 2008]), expected, rtol=1e-4)


def test_an_undated_stack_can_be_its_own_normal(model):
    stack = FILES / "stack_undated.tif"
    found = lmap.map_rarity(stack, map=stack, model=model, start="1981-01", years=[2008, 2008])
    expected = rarity(FILES / "reference.nc", model, years=[2008, 2008])
    xr.testing.assert_allclose(found.compute(), expected, rtol=1e-4)


def test_rarity_refuses_one_month_for_a_year(made, model):
    for path in (FILES / "imerg_2008_05.nc4", made / "chirps" / "chirps-v2.0.2008.05.tif"):
        with pytest.raises(LmapError, match="dated as month 5, so it is not the total of jan12"):
            rarity(path, model)
