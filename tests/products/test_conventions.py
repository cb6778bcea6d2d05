"""Files that keep to the CF conventions in a less usual way, or bend them, are not misread."""

import h5py
import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import lmap
from lmap import LmapError
from lmap.files.indirection import require_plain_hdf5
from tests.gauges.test_sources_netcdf import DAYS, MM, TOTALS, read
from tests.gauges.test_sources_netcdf import RAIN as DAILY
from tests.products.forms import CUBE, MONTHS, RAIN, opened, rain_of, saved, write_tiffs

YEAR = CUBE[:12]
SECONDS = (MONTHS[:12] - pd.Timestamp("1900")).total_seconds().to_numpy()


def with_time(values, units):
    return YEAR.assign_coords(time=("time", values, {"units": units}))


@pytest.mark.parametrize(
    "cube",
    [
        with_time(SECONDS, "seconds since 1900-01-01 00:00 +08:00"),
        with_time(SECONDS, "seconds since 1900-01-01T00:00:00+0530"),
        with_time(SECONDS.astype("f4"), "seconds since 1900-01-01"),
    ],
)
def test_midnight_on_the_first_stays_in_its_month(cube, tmp_path):
    series = opened(saved(cube, tmp_path / "a.nc"))
    assert_array_equal(series.months[series.present], 1981 * 12 + np.arange(12))


@pytest.mark.parametrize(
    "cube",
    [
        with_time(np.r_[np.arange(11), np.nan], "months since 1981-01-01"),
        with_time(np.r_[np.arange(11), 9.97e36], "days since 1981-01-01"),
        with_time(198102 + np.arange(12), "month as %Y%m.%f"),
    ],
)
def test_a_time_that_is_no_date_is_refused(cube):
    with pytest.raises(LmapError, match="cannot be read as dates"):
        opened(cube)


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
@pytest.mark.parametrize(("code", "is_missing"), [("999.9", True), ("999.9f", True), ("NA", False)])
def test_a_nodata_code_may_be_in_quotes(engine, code, is_missing, tmp_path):
    cube = YEAR.astype("f4").assign_attrs(missing_value=code)
    cube[3, 0, 0] = 999.9
    cube.to_netcdf(tmp_path / "a.nc", engine=engine)
    assert np.isnan(rain_of(tmp_path / "a.nc")).sum() == is_missing


def test_units_may_be_in_the_plural():
    rate = (YEAR / YEAR["time"].dt.days_in_month).rename("pr").assign_attrs(units="mm/days")
    assert_allclose(rain_of(rate), RAIN[:12], rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "attributes"),
    [
        ("pet", {}),
        ("Band1", {"long_name": "Total runoff"}),
        ("cp", {"long_name": "Convective precipitation"}),
        ("pr", {"cell_methods": "time: sum time: maximum"}),
    ],
)
def test_other_millimetres_are_read_only_if_they_are_named(name, attributes, tmp_path):
    path = saved(YEAR.rename(name).assign_attrs(attributes), tmp_path / "a.nc")
    with pytest.raises(LmapError, match=f"not totals of rain.*--variable {name}"):
        opened(path)
    assert_allclose(rain_of(path, variable=name), RAIN[:12])


@pytest.mark.parametrize(
    "names",
    [
        MONTHS[:14].strftime("pp_%b%y.tif"),
        MONTHS[:14].strftime("pp_%m_%y.tif"),
        [f"pp_{number}.tif" for number in range(15) if number != 5],
    ],
)
def test_start_does_not_date_files_that_are_missing_or_out_of_order(names, tmp_path):
    with pytest.raises(LmapError, match="--start cannot date its files"):
        opened(write_tiffs(tmp_path, names, RAIN[:14]), start="1981-01")


def test_start_dates_files_with_years_of_two_digits(tmp_path):
    write_tiffs(tmp_path, MONTHS[:14].strftime("pp%y%m.tif"), RAIN[:14])
    assert_allclose(rain_of(tmp_path, start="1981-01"), RAIN[:14])


def daily_gauges(rain=DAILY, time=DAYS, **attributes):
    return {"pr": (("station", "time"), rain, MM | attributes), "time": time}


def test_the_days_of_gauges_stay_in_their_own_time_zone(tmp_path):
    time = ("time", np.arange(DAYS.size), {"units": "days since 2001-01-01 00:00 +08:00"})
    assert_allclose(read(daily_gauges(time=time), tmp_path)["precipitation"], TOTALS)


def test_a_gauge_has_no_rain_outside_its_valid_range(tmp_path):
    rain = DAILY.copy()
    rain[1, 40] = 999
    found = read(daily_gauges(rain, valid_range=[0.0, 900.0]), tmp_path)["precipitation"]
    assert np.argwhere(np.isnan(found.values)).tolist() == [[1, 1]]


def test_the_flags_of_gauges_may_be_bits(tmp_path):
    flags = np.zeros(DAILY.shape, "i1")
    flags[1, 40], flags[0, 70] = 3, 5
    meanings = {"flag_masks": [1, 2, 4], "flag_meanings": "manual failed_check not_suspect"}
    variables = daily_gauges(ancillary_variables="qc") | {
        "qc": (("station", "time"), flags, meanings)
    }
    found = read(variables, tmp_path)["precipitation"]
    assert np.argwhere(np.isnan(found.values)).tolist() == [[1, 1]]


def test_era5_at_points_has_the_units_that_it_has_on_a_grid(tmp_path):
    means = TOTALS.div(TOTALS.index.days_in_month, axis=0).to_numpy() / 1000
    points = xr.Dataset(
        {"tp": (("time", "station"), means, {"units": "m"})}, {"time": TOTALS.index}
    )
    with pytest.raises(LmapError, match="do not say over what time"):
        lmap.read_records(saved(points, tmp_path / "a.nc"))
    points["tp"].attrs["GRIB_stepType"] = "avgad"
    found = lmap.read_records(saved(points, tmp_path / "b.nc"))
    assert_allclose(found["precipitation"], TOTALS, atol=1e-9)


def test_the_name_and_the_units_of_a_band_may_be_in_latin_1(tmp_path):
    names = MONTHS[:2].strftime("pp_%Y_%m.tif")
    for path in list(write_tiffs(tmp_path, names, RAIN[1:3] / 10).iterdir()):
        with rasterio.open(path, "r+") as file:
            file.descriptions, file.units = ["Precipitaci@n"], ["cent@metros"]
        content = path.read_bytes().replace(b"ci@n", b"ci\xf3n").replace(b"t@m", b"t\xedm")
        path.write_bytes(content)
    assert_allclose(rain_of(tmp_path), RAIN[1:3], rtol=1e-6)


def test_a_blanked_heap_is_refused_before_hdf5_hangs_on_it(tmp_path):
    content = bytearray(saved(YEAR, tmp_path / "a.nc").read_bytes())
    first_object = content.index(b"GCOL") + 16
    content[first_object : first_object + 16] = bytes(16)
    (tmp_path / "b.nc").write_bytes(content)
    with pytest.raises(LmapError, match="is damaged"):
        require_plain_hdf5(tmp_path / "b.nc")


def test_compressed_chunks_are_checked(tmp_path):
    rain = np.random.default_rng(0).gamma(2, 30, (2, 80, 80)).astype("f4")
    axes = {"time": MONTHS[:2], "lat": np.arange(80) / 10, "lon": np.arange(80) / 10}
    encoding = {"pr": {"zlib": True, "shuffle": True, "chunksizes": (1, 80, 80)}}
    path = saved(xr.DataArray(rain, axes, name="pr"), tmp_path / "a.nc", encoding=encoding)
    whole = path.read_bytes()
    with h5py.File(path) as file:
        chunk = file["pr"].id.get_chunk_info(0)
    for at in range(chunk.byte_offset + 100, chunk.byte_offset + chunk.size - 100, 1500):
        (tmp_path / f"{at}.nc").write_bytes(whole[:at] + b"\1\2\3\4" + whole[at + 4 :])
        with pytest.raises(LmapError, match="damaged"):
            rain_of(tmp_path / f"{at}.nc")
