"""Gridded series in NetCDF, GeoTIFF and archives, and IDRISI rasters."""

import gzip
import io
import tarfile
from functools import cache

import numpy as np
import pandas as pd
import rasterio
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from lmap.rasters.reading.opening import open_raster
from lmap.rasters.series.dating import UndatedError
from tests.builders import RAIN, RDC
from tests.fuzzing.gauge_cases import zipped
from tests.fuzzing.mutations import damage, listed_warnings, mutate, mutate_netcdf, without_refusal
from tests.products.forms import BOUNDS, CUBE, PLACE, opened

TRUTH = 1 + CUBE[:26].to_numpy().astype("f4")  # A month without rain could not be packed.
STARTS = pd.date_range("1999-01", periods=len(TRUTH) + 1, freq="MS")
MONTHS = 1999 * 12 + np.arange(len(TRUTH))
SPANISH = "ene feb mar abr may jun jul ago sep oct nov dic".split()  # noqa: SIM905
SECONDS = {"days": 86_400, "hours": 3600, "minutes": 60, "seconds": 1}


def values_of(series):
    rain = series.read(series.template.grid.whole)
    assert not ((rain < 0) | (rain > 30_000)).any()
    return rain


def assert_is_true(series):
    """Each month that the series has is that month's rain, in its place."""
    months = series.months[series.present]
    assert np.isin(months, MONTHS).all(), months
    assert_allclose(series.template.grid.bounds, BOUNDS)
    assert_allclose(values_of(series)[series.present], TRUTH[months - MONTHS[0]], atol=0.06)


def some_dataset(chance):
    """The true rain, with one of the many time axes, units and orders that CF allows."""
    unit, origin = (
        chance.choice(list(SECONDS)),
        chance.choice(["1900-01-01", "1970-1-1", "2000-03-01"]),
    )
    edges = (STARTS - pd.Timestamp(origin)).total_seconds().to_numpy() / SECONDS[unit]
    spans = np.column_stack([edges[:-1], edges[1:]]).astype(chance.choice(["f8", "f8", "f4"]))
    clock = chance.choice(["", " 00:00:00", "T00:00:00Z", " 00:00 +08:00", " 0:0:0 -3:00"])
    about_time = {"units": f"{unit} since {origin}{clock}"}
    about_time |= chance.choice([{}, {"calendar": "gregorian"}, {"calendar": "Standard"}])
    times, others = chance.choice([spans[:, 0], spans.mean(axis=1)]), {}
    if chance.random() < 0.4:
        times, others = chance.choice([times, spans[:, 1]]), {"span": (("time", "ends"), spans)}
        about_time["bounds"] = "span"
    days = STARTS[:-1].days_in_month.to_numpy()[:, None, None]
    units, size = chance.choice(
        [
            *(("mm", 1), ("mm/month", 1), ("millimeters", 1), ("inches", 25.4), ("0.1 mm", 0.1)),
            *(("mm d-1", days), ("mm/days", days), ("mm/hr", 24 * days), ("m s**-1", 864e5 * days)),
        ]
    )
    dataset = xr.Dataset(
        {"pr": (("time", "lat", "lon"), TRUTH / size, {"units": units}), **others},
        {
            "time": ("time", times, about_time),
            "lat": ("lat", CUBE["lat"].to_numpy()),
            "lon": ("lon", CUBE["lon"].to_numpy() + chance.choice([0, 360])),
        },
    )
    flips = {axis: slice(None, None, chance.choice([1, 1, -1])) for axis in ("time", "lat", "lon")}
    return dataset.isel(flips).transpose(*chance.sample(list(flips), 3), ...)


def write_netcdf(dataset, path, chance, engine):
    most = float(dataset["pr"].max())
    packed = {
        "dtype": "i2",
        "scale_factor": most / 6e4,
        "add_offset": most / 2,
        "_FillValue": -32768,
    }
    encoding = chance.choice([{"dtype": "f4"}, packed])
    encoding |= {"zlib": True} if engine == "h5netcdf" else {}
    dataset.to_netcdf(path, engine=engine, encoding={"pr": encoding})
    return path


def equivalent_netcdf(folder, chance):
    dataset, cut = some_dataset(chance), chance.choice([0, 0, 1, 12])
    for name, steps in {"b.nc": slice(cut), "a.nc": slice(cut, None)}.items():
        if (part := dataset.isel(time=steps)).sizes["time"]:
            write_netcdf(part, folder / name, chance, chance.choice(["scipy", "scipy", "h5netcdf"]))
    with without_refusal():
        series = opened(folder)
        assert_array_equal(series.months[series.present], MONTHS)
        assert_is_true(series)


def netcdf_attributes(folder, chance):
    dataset = some_dataset(chance)
    if chance.random() < 0.3:
        dataset["crs"] = ((), 0, {"grid_mapping_name": "latitude_longitude"})
        dataset["pr"].attrs["grid_mapping"] = "crs"
    path = write_netcdf(dataset, folder / "a.nc", chance, "h5netcdf")
    for _ in range(chance.choice([1, 1, 3])):
        mutate_netcdf(path, chance)
    values_of(opened(path))


def damaged_netcdf(folder, chance):
    engine = chance.choice(["scipy", "h5netcdf"])
    path = write_netcdf(some_dataset(chance), folder / "a.nc", chance, engine)
    path.write_bytes(damage(path.read_bytes(), chance))
    values_of(opened(path))


@cache
def tiff(step):
    profile = {"count": 1, "height": 4, "width": 5, "dtype": "float32", "compress": "deflate"}
    with rasterio.MemoryFile() as memory:
        with memory.open(driver="GTiff", crs="EPSG:4326", transform=PLACE, **profile) as file:
            file.write(TRUTH[step], 1)
        return memory.read()


def file_names(folder, chance):
    """Files under any names give their months, also with one missing and with --start."""
    gap = chance.choice(["", "_", ".", "-"])
    year, month = (
        chance.choice(["%Y", "%Y", "%y"]),
        chance.choice(["%m", "%m", "%b", "{es}", "{m}"]),
    )
    date = chance.choice(
        [
            *(gap.join([year, month]), gap.join([month, year]), f"{year}/{month}"),
            *(gap.join(["%Y", "%m", "01"]), "{number}", "{number:03}"),
        ]
    )
    before = chance.choice(["", "pp_", "chirps-v2.0.", "rain_5km_", "era5_"])
    after = chance.choice(["", "", "_v3", "_mm", ".final", "_1km"])
    lost = chance.choice([None, chance.randrange(1, 14)])
    for step, start in enumerate(STARTS[:15]):
        fields = {"number": step + 1, "m": start.month, "es": SPANISH[start.month - 1]}
        path = folder / f"{before}{start.strftime(date).format(**fields)}{after}.tif"
        path.parent.mkdir(exist_ok=True)
        if step != lost:
            path.write_bytes(tiff(step))
    try:
        series = opened(folder)
    except UndatedError:
        series = opened(folder, start="1999-01")
    assert_is_true(series)


def damaged_tiffs(folder, chance):
    hit = chance.choice([0, 0, 1, 2])
    for step in range(3):
        content = damage(tiff(step), chance) if step == hit else tiff(step)
        (folder / f"rain_1999_{step + 1:02}.tif").write_bytes(content)
    others = np.arange(3) != hit
    assert_array_equal(values_of(opened(folder))[others], TRUTH[:3][others])


def damaged_series_archives(folder, chance):
    """Each has a checksum, so a result must be true, and whole unless a warning says so."""
    members = {f"rain_1999_{step + 1:02}.tif": tiff(step) for step in range(1, 4)}
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w") as tar:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))
    name, content = chance.choice(
        [("b.zip", zipped(members)), ("b.tar.gz", gzip.compress(stream.getvalue(), mtime=0))]
    )
    (folder / "a.zip").write_bytes(zipped({"rain_1999_01.tif": tiff(0)}))
    (folder / name).write_bytes(damage(content, chance))
    with listed_warnings() as caught:
        series = opened(folder)
    assert_is_true(series)
    assert caught or series.present.sum() == 4, name


def idrisi_headers(folder, chance):
    (folder / "a.rdc").write_text(mutate(RDC, chance), "utf-8")
    (folder / "a.rst").write_bytes(RAIN.tobytes())
    raster = open_raster(folder / "a.rst")
    cells = raster.read(raster.grid.whole).ravel()
    # A damaged nodata code can hide one of the values, but the others must be the file's own.
    known = cells[~np.isnan(cells)]
    assert cells.size == RAIN.size
    assert np.isin(known, RAIN).all()
    assert len(np.unique(known)) >= len(np.unique(RAIN)) - 1


# Each with the rounds that the suite gives it.
CASES = {
    equivalent_netcdf: 6,
    netcdf_attributes: 4,
    damaged_netcdf: 4,
    file_names: 5,
    damaged_tiffs: 10,
    damaged_series_archives: 10,
    idrisi_headers: 50,
}
