"""Tables of gauges, the files of the known sources, and their archives."""

import gzip
import io
import zipfile
from functools import cache

import numpy as np
import xarray as xr
from numpy.testing import assert_array_equal

import lmap
from lmap.gauges.reading import Reading
from lmap.gauges.tables.input_file import InputFile
from lmap.gauges.timeseries import read_timeseries, regular_steps
from tests.fuzzing.mutations import (
    damage,
    listed_warnings,
    mutate,
    mutate_netcdf,
    without_refusal,
)
from tests.gauges.test_layouts import DAILY, LAYOUTS, MONTHLY
from tests.gauges.test_sources import AGENCIES, BEFORE, EXPECTED, MORE, OPTIONS, PLACES, REFUSED
from tests.gauges.test_sources_netcdf import STATIONS, shapes

SAMPLES = sorted(path for path in set(EXPECTED) - set(REFUSED) if path.name not in BEFORE)
WORKBOOKS = [path for path in SAMPLES if path.suffix in (".xls", ".xlsx")]
TEXTS = [path for path in SAMPLES if path.suffix in (".csv", ".txt", ".dly", ".gz")]


def rain_in(path, sample=None):
    options = OPTIONS.get(sample.name, {}) if sample else {}
    rain = lmap.read_records(path, **options).precipitation
    assert 0 <= rain.min() <= rain.max() <= 62_000
    return rain


@cache
def true_rain(sample):
    return rain_in(sample, sample)


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def unknown_tables(folder, chance):
    layout = chance.choice(list(LAYOUTS.values()))
    seeds = [
        layout()[:70].to_csv(index=False, sep=chance.choice(",;\t ")),
        "xmlns:cpt=x\ncpt:field=p, cpt:col=station, "
        "cpt:units=mm\n\ta\tb\ncpt:X\t1\t2\ncpt:Y\t3\t4\n" + MONTHLY.to_csv(header=False, sep="\t"),
        "codigo,a,b\nnombre,x,y\nlatitud,-33,-34\nlongitud,-70,-71\n"
        + MONTHLY.to_csv(header=False),
        DAILY["007"][:62].to_csv(header=False, date_format="%Y;%m;%d").replace(",", ";"),
    ]
    (folder / "r.csv").write_text(mutate(seeds[chance.choice([0, 0, 0, 1, 2, 3])], chance), "utf-8")
    rain_in(folder / "r.csv")


def station_tables(folder, chance):
    text = "id,name,lon,lat,elevation\n007,Alto,-70.5,33°30'S,500\nÑuñoa,Bajo,-71,-34,1200\n"
    (folder / "s.csv").write_text(mutate(text, chance), "utf-8")
    records = lmap.read_records(MONTHLY, stations=folder / "s.csv")
    lon, lat = records.lon.to_numpy(), records.lat.to_numpy()
    on_earth = (np.abs(lon) <= 180) & (np.abs(lat) <= 90)
    unknown = np.isnan(lon) & np.isnan(lat)
    assert (on_earth | unknown).all(), (lon, lat)


def storm_series(folder, chance):
    text = "time,rain\n" + "".join(
        f"2000-01-{1 + n // 24} {n % 24:02}:00,{n % 3}\n" for n in range(48)
    )
    (folder / "t.csv").write_text(mutate(text, chance), "utf-8")
    assert regular_steps(read_timeseries(folder / "t.csv", Reading()), "t").min() == 0


def known_sources(folder, chance):
    sample = chance.choice(TEXTS)
    file = InputFile.on_disk(sample)
    text, truth = mutate(file.text, chance), true_rain(sample)
    (folder / file.name).write_text(text, "utf-8")
    with listed_warnings() as caught:
        rain = rain_in(folder / file.name, sample)
    if not caught and rain.sizes["station"] == truth.sizes["station"] == 1:
        # Each of up to five mutations may change one value, but none may change them all.
        assert (abs(rain[:, 0] - truth[:, 0]) > 0.06).sum() <= 5, sample.name


def known_station_lists(folder, chance):
    file = InputFile.on_disk(MORE / chance.choice(sorted(PLACES["file"])))
    (folder / file.name).write_text(mutate(file.text, chance), "utf-8")
    ids = dict(zip(MONTHLY, PLACES["station"][PLACES["file"] == file.name], strict=False))
    records = lmap.read_records(MONTHLY.rename(columns=ids), stations=folder / file.name)
    assert not (abs(records.lon) > 180).any()
    assert not (abs(records.lat) > 90).any()


def sources_saved_again(folder, chance):
    """What an editor, a mail program or an archiver does to a file changes no number."""
    sample = chance.choice(TEXTS)
    file = InputFile.on_disk(sample)
    lines = file.text.rstrip("\n").split("\n")
    lines = [""] * chance.choice([0, 0, 2]) + lines + [""] * chance.choice([0, 1, 3])
    if chance.random() < 0.2:
        lines = [line.rstrip(" ") for line in lines]
    text = chance.choice(["\n", "\r\n", "\r", "\r\r\n"]).join(lines)
    content = text.encode(chance.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]), "replace")
    name, content = chance.choice(
        [
            (file.name, content),
            (f"{file.name}.gz", gzip.compress(content)),
            ("a.zip", zipped({f"años/{file.name}": content, "LEEME.pdf": b"%PDF"})),
        ]
    )
    (folder / name).write_bytes(content)
    with without_refusal():
        assert_array_equal(rain_in(folder / name, sample), true_rain(sample), sample.name)


def damaged_archives(folder, chance):
    """Each has a checksum, so any result must be the true one."""
    sample = chance.choice([AGENCIES / "hidroweb.csv", MORE / "dmc.csv", MORE / "dga_flags.xlsx"])
    content = sample.read_bytes()
    name, content = chance.choice(
        [
            (f"{sample.name}.gz", gzip.compress(content, mtime=0)),
            ("a.zip", zipped({sample.name: content})),
            ("a.zip", zipped({"b.zip": zipped({sample.name: content})})),
        ]
    )
    (folder / name).write_bytes(damage(content, chance))
    assert_array_equal(rain_in(folder / name), true_rain(sample))


def workbooks(folder, chance):
    sample = chance.choice(WORKBOOKS)
    content = damage(sample.read_bytes(), chance)
    if sample.suffix == ".xlsx" and chance.random() < 0.7:
        with zipfile.ZipFile(sample) as book:
            members = {name: book.read(name) for name in book.namelist()}
        name = chance.choice([name for name in members if "xl/" in name and "theme" not in name])
        content = zipped(members | {name: mutate(members[name].decode(), chance)})
    (folder / sample.name).write_bytes(content)
    rain_in(folder / sample.name)


def station_netcdf(folder, chance):
    path, kind = folder / "s.nc", chance.choice(["attributes", "attributes", "scipy", "h5netcdf"])
    dataset = xr.Dataset(STATIONS | chance.choice(list(shapes().values())))
    dataset.to_netcdf(path, engine="scipy" if kind == "scipy" else "h5netcdf")
    if kind == "attributes":
        mutate_netcdf(path, chance)
    else:
        path.write_bytes(damage(path.read_bytes(), chance))
    rain_in(path)


# Each with the rounds that the suite gives it.
CASES = {
    unknown_tables: 20,
    station_tables: 15,
    storm_series: 20,
    known_sources: 15,
    known_station_lists: 6,
    sources_saved_again: 6,
    damaged_archives: 10,
    workbooks: 6,
    station_netcdf: 3,
}
