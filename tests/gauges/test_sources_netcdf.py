"""NetCDF files of stations give the same totals in each shape that the CF conventions allow."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import lmap

DAYS = pd.date_range("2001-01-01", "2001-12-31")
RANDOM = np.random.default_rng(5)
RAIN = (RANDOM.gamma(1, 8, (2, DAYS.size)) * (RANDOM.random((2, DAYS.size)) < 0.3)).round(1)
TOTALS = pd.DataFrame(RAIN.T, DAYS).resample("MS").sum()
MM = {"units": "mm"}
STATIONS = {
    "code": ("station", ["A1", "B2"], {"cf_role": "timeseries_id"}),
    "x": ("station", [-70.5, -71.0], {"standard_name": "longitude"}),
    "y": ("station", [-30.0, -31.0], {"standard_name": "latitude"}),
}


def shapes():
    both_days, index = np.tile(DAYS, 2), np.repeat([0, 1], DAYS.size)
    ragged = {"pr": ("obs", RAIN.ravel(), MM), "time": ("obs", both_days)}
    hours = pd.date_range("2001-01-01", periods=4 * DAYS.size, freq="6h")
    starts = TOTALS.index
    ends = starts + pd.offsets.MonthBegin()
    since = {"units": "days since 2001-01-01", "bounds": "span"}
    span = np.column_stack([(starts - DAYS[0]).days, (ends - DAYS[0]).days])
    flux = TOTALS.to_numpy() / np.diff(span) / 86400
    return {
        "orthogonal": {"pr": (("time", "station"), RAIN.T, MM), "time": DAYS},
        "incomplete": {
            "pr": (("station", "obs"), RAIN, MM),
            "time": (("station", "obs"), both_days.reshape(2, -1)),
        },
        "contiguous": ragged | {"size": ("station", [DAYS.size] * 2, {"sample_dimension": "obs"})},
        "indexed": ragged | {"index": ("obs", index, {"instance_dimension": "station"})},
        "six hours": {"pr": (("station", "time"), RAIN.repeat(4, axis=1) / 4, MM), "time": hours},
        "a flux dated by its end": {
            "pr": (("time", "station"), flux, {"units": "kg m-2 s-1"}),
            "time": ("time", span[:, 1], since),
            "span": (("time", "ends"), span),
        },
        "months since": {
            "pr": (("time", "station"), TOTALS.to_numpy(), {"units": "mm/month"}),
            "time": ("time", np.arange(12) + 492.5, {"units": "months since 1960-01-01"}),
        },
    }


def read(variables, tmp_path, engine="h5netcdf", **options):
    xr.Dataset(STATIONS | variables).to_netcdf(tmp_path / "s.nc", engine=engine)
    return lmap.read_records(tmp_path / "s.nc", **options)


@pytest.mark.parametrize("engine", ["h5netcdf", "scipy"])
@pytest.mark.parametrize("shape", shapes())
def test_each_shape_gives_the_totals(shape, engine, tmp_path):
    records = read(shapes()[shape], tmp_path, engine)
    np.testing.assert_allclose(records["precipitation"], TOTALS, atol=1e-5)
    assert records["station"].values.tolist() == ["A1", "B2"]
    assert records["lon"].values.tolist() == [-70.5, -71]


def test_a_failed_flag_makes_its_month_missing(tmp_path):
    flags = np.zeros(RAIN.shape, "i1")
    flags[1, 40] = 2
    meanings = {"flag_values": [0, 2], "flag_meanings": "good suspect"}
    variables = {
        "pr": (("station", "time"), RAIN, MM | {"ancillary_variables": "qc"}),
        "qc": (("station", "time"), flags, meanings),
        "time": DAYS,
    }
    rain = read(variables, tmp_path)["precipitation"]
    assert np.argwhere(np.isnan(rain.values)).tolist() == [[1, 1]]


def test_two_variables_of_rain_need_a_choice(tmp_path):
    variables = shapes()["orthogonal"] | {"rain": (("time", "station"), RAIN.T / 2, MM)}
    with pytest.raises(lmap.LmapError, match="several variables of rain: pr, rain"):
        read(variables, tmp_path)
    chosen = read(variables, tmp_path, columns="value=rain")
    np.testing.assert_allclose(chosen["precipitation"], TOTALS / 2)


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"tas": (("station", "time"), RAIN)}, "no totals of rain, but: .*tas"),
        ({"pr": (("station", "time"), RAIN, {"cell_methods": "time: maximum"})}, "no totals"),
        ({"pr": (("j", "i", "time"), RAIN[None], MM)}, "holds a grid"),
    ],
)
def test_other_contents_are_refused(variables, message, tmp_path):
    with pytest.raises(lmap.LmapError, match=message):
        read(variables | {"time": DAYS}, tmp_path)


def test_a_damaged_file_is_refused(tmp_path):
    read(shapes()["orthogonal"], tmp_path)
    (tmp_path / "cut.nc").write_bytes((tmp_path / "s.nc").read_bytes()[:900])
    with pytest.raises(lmap.LmapError, match="cannot be read as a NetCDF file"):
        lmap.read_records(tmp_path / "cut.nc")
