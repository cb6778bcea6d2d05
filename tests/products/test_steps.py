"""Dates, steps and units of a series."""

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from lmap import LmapError, LmapWarning
from lmap.files.units import parse_rain_units
from lmap.model.window import Window
from lmap.options.unit_choices import UNITS
from lmap.rasters.series.named_dates import months_in, stamps_in
from tests.products.forms import CUBE, MONTHS, RAIN, in_parts, opened, rain_of, saved, write_tiffs

DAYS = MONTHS.days_in_month.to_numpy()[:, None, None]
PARTS = {"day": range(1, 32), "pentad": range(1, 27, 5), "dekad": (1, 11, 21)}


@pytest.mark.parametrize(
    "form",
    [
        "chirps-v3.0.%Y.%m.tif",
        "3B-MO.MS.MRG.3IMERG.%Y%m01-S000000-E235959.%m.V07B.HDF5",
        "CHELSA_pr_%m_%Y_V.2.1.tif",
        "PRISM_ppt_stable_4kmM3_%Y%m_bil.bil",
        "wc2.1_2.5m_prec_%Y-%m.tif",
        "rfe%Y_%m.v3.1.nc",
        "X%Y.%m.16",
        "lluvia_1981-2010_%b_%Y.tif",
        "MERRA2_100.tavgM_2d_flx_Nx.%Y%m.nc4",
    ],
)
def test_months_in_names(form):
    stamps = stamps_in(list(MONTHS.strftime(form)))
    assert [stamp[:2] for stamp in stamps] == [(month.year, month.month) for month in MONTHS]


@pytest.mark.parametrize("form", ["chirps-v2.0.%Y.%m.%d.tif", "%Y%j.nc", "pp_%d-%m-%Y.tif"])
def test_days_in_names(form):
    days = pd.date_range("1983-12-01", "1984-12-31")
    stamps = stamps_in(list(days.strftime(form)))
    assert [stamp[:3] for stamp in stamps] == [(day.year, day.month, day.day) for day in days]


@pytest.mark.parametrize("form", ["r_{}_05km", "r_{}_1.tif", "jan12_{}", "r_{}_apr12", "v2.0.{}"])
def test_other_numbers_are_no_months(form):
    stamps = stamps_in([form.format(year) for year in (2001, 2002)])
    assert [(stamp.year, stamp.step) for stamp in stamps] == [(2001, "year"), (2002, "year")]


def test_normals_by_the_names_of_months():
    names = "ene feb mar abr may jun jul ago sep oct nov dic".split()  # noqa: SIM905
    order = np.argsort(names)
    assert months_in([f"pp_{names[n]}.tif" for n in order]) == list(order + 1)


@pytest.mark.parametrize("step", PARTS)
def test_parts_of_months_add_up_as_totals_and_as_rates(step):
    totals, lengths = in_parts(PARTS[step], months=40)
    rates = (totals / lengths[:, None, None]).assign_attrs(units="mm d-1")
    for array in (totals, totals.assign_attrs(units=f"mm/{step}"), rates, rates[::-1]):
        assert_allclose(rain_of(array), RAIN[:40], rtol=1e-5)


@pytest.mark.parametrize("step", ["pentad", "dekad"])
def test_parts_of_months_in_names(tmp_path, step):
    totals, _ = in_parts(PARTS[step])
    parts = range(1, len(PARTS[step]) + 1)
    names = [f"chirps-v2.0.1981.{month:02}.{part}.tif" for month in range(1, 13) for part in parts]
    assert_allclose(rain_of(write_tiffs(tmp_path, names, totals)), RAIN[:12], rtol=1e-5)


def test_a_missing_day_is_named_and_its_month_is_not_dry():
    days, _ = in_parts(PARTS["day"], months=24)
    with pytest.warns(LmapWarning, match="lacks all or part of 1981-07"):
        series = opened(days.drop_sel(time=pd.Timestamp("1981-07-09")))
    expected = RAIN[:24].copy()
    expected[6] = np.nan
    assert_allclose(series.read(series.template.grid.whole), expected, rtol=1e-5)
    assert list(series.totals(Window(1, 12))) == [1982]


def test_a_missing_file_shifts_nothing_and_a_doubled_one_is_refused(tmp_path):
    write_tiffs(tmp_path, MONTHS[:24].strftime("rain_%Y_%m.tif"), RAIN[:24])
    (tmp_path / "rain_1981_06.tif").rename(tmp_path / "rain_1981_07 (1).tif")
    with pytest.raises(LmapError, match=r"07 \(1\).tif.*more than one step is dated 1981-07"):
        opened(tmp_path)
    (tmp_path / "rain_1981_07 (1).tif").unlink()
    with pytest.warns(LmapWarning, match="1981-06"):
        rain = rain_of(tmp_path)
    assert np.isnan(rain[5]).all()
    assert_array_equal(rain[6:], RAIN[6:24])


@pytest.mark.parametrize(
    ("frequency", "cause"),
    [("6h", "in a day"), *[(f, "cannot be added") for f in ("5D", "7D", "10D", "QS")]],
)
def test_steps_that_do_not_make_months_are_refused(frequency, cause):
    with pytest.raises(LmapError, match=cause):
        opened(CUBE.assign_coords(time=pd.date_range("1900", periods=360, freq=frequency)))


def test_years_that_are_not_calendar_years_are_refused():
    edges = pd.date_range("1981-04-01", periods=11, freq="YS-APR")
    dataset = CUBE[:10].assign_coords(time=edges[:-1]).to_dataset()
    dataset["time_bnds"] = ("time", "two"), np.column_stack([edges[:-1], edges[1:]])
    with pytest.raises(LmapError, match="1981-04-01 to 1982-04-01"):
        opened(dataset)


@pytest.mark.parametrize(
    ("values", "attributes"),
    [
        (252.5 + np.arange(360), {"units": "months since 1960-01-01", "calendar": "360"}),
        (MONTHS.strftime("%Y%m15").astype(float), {"units": "day as %Y%m%d.%f"}),
        (MONTHS.to_julian_date() + 0.5, {"units": "julian_day"}),
        ((MONTHS - pd.Timestamp("1980")).days, {"units": "days since 1980"}),
        (MONTHS.strftime("%Y%m").astype(int), {}),
    ],
)
def test_time_axes_as_products_write_them(tmp_path, values, attributes):
    rates = (CUBE / DAYS).assign_attrs(units="mm/day").rename(time="T", lon="X", lat="Y")
    rates = rates.assign_coords(T=("T", np.asarray(values), attributes))
    series = opened(saved(rates, tmp_path / "data.nc"))
    assert series.months[0] == 1981 * 12
    assert_allclose(series.read(series.template.grid.whole), RAIN, rtol=1e-6)


def test_imerg_as_hdf5_with_its_group(tmp_path):
    for month in range(12):
        with h5py.File(tmp_path / f"3B-MO.3IMERG.1981{month + 1:02}01.HDF5", "w") as file:
            grid = file.create_group("Grid")
            rate = RAIN[month, ::-1].T[None] / (24 * DAYS[month])
            rain = grid.create_dataset("precipitation", data=rate, dtype="f4")
            rain.attrs.update(units=np.bytes_("mm/hr"), _FillValue=np.float32(-9999.9))
            seconds = (MONTHS[month] - pd.Timestamp("1980-01-06")).total_seconds()
            axes = {"time": [int(seconds)], "lon": CUBE["lon"], "lat": CUBE["lat"][::-1]}
            for dimension, (name, values) in zip(rain.dims, axes.items(), strict=True):
                grid[name] = np.asarray(values)
                grid[name].make_scale()
                dimension.attach_scale(grid[name])
            grid["time"].attrs["units"] = np.bytes_("seconds since 1980-01-06 00:00:00 UTC")
    assert_allclose(rain_of(tmp_path), RAIN[:12], rtol=1e-6)


def test_metres_without_a_period_are_asked_about():
    metres = (CUBE / DAYS / 1000).rename("tp").assign_attrs(units="m")
    for array in (metres, metres.assign_attrs(GRIB_stepType="accum")):
        with pytest.raises(LmapError, match="--units m/day"):
            opened(array)
    assert_allclose(rain_of(metres, units="m/day"), RAIN, rtol=1e-6)


def test_a_series_of_temperature_is_refused():
    with pytest.raises(LmapError, match="'K', are not those of rain"):
        opened(CUBE.assign_attrs(units="K"))


def test_every_choice_of_units_is_understood():
    day = {"mm/s": 86_400, "mm/hour": 24, "mm/day": 1, "m/hour": 24_000, "m/day": 1000}
    month = {
        "mm": 1,
        "cm": 10,
        "m": 1000,
        "in": 25.4,
        "tenths": 0.1,
        "hundredths": 0.01,
        "mm/month": 1,
        "mm/year": 1 / 12,
    }
    for units in UNITS:
        size = month.get(units) or day[units] * DAYS
        assert_allclose(rain_of((CUBE / size).drop_attrs(deep=False), units=units), RAIN, rtol=1e-6)
    assert parse_rain_units("kg/m^2/s") == parse_rain_units("mm/s")


def test_a_code_and_a_real_negative_are_not_rain():
    cube = CUBE.copy()
    cube[3, 0, 0], cube[4, 0, 0], cube[5, 0, 0] = -99, 9999, 777.5
    assert np.isnan(rain_of(cube, missing=[777.5])[3:6, 0, 0]).all()


def test_a_valid_range_left_over_from_a_rate_is_doubted():
    with pytest.warns(LmapWarning, match="valid_range"):
        opened(CUBE.assign_attrs(valid_range=[0.0, 100.0]))


def test_a_series_can_be_cut_after_a_month():
    series = opened(CUBE).until(1990 * 12 + 3)
    assert_array_equal(series.read(series.template.grid.whole), RAIN[:112])
    assert max(series.totals(Window(5, 12))) == 1989


def test_dates_decoded_by_xarray_in_another_calendar():
    dates = xr.date_range("1981", periods=360, freq="MS", calendar="360_day", use_cftime=True)
    rates = (CUBE / 30).assign_coords(time=dates).assign_attrs(units="mm/day")
    assert_allclose(rain_of(rates.chunk(time=50)), RAIN, rtol=1e-6)
