"""A small file never takes much memory, whether it is read or refused."""

import gzip
import os
import sys
import tracemalloc
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import lmap
from lmap.files.inputs import watch_inputs
from lmap.gauges.tables import allowance, workbook
from lmap.gauges.tables.dates import day_numbers
from lmap.gauges.tables.sheet import Sheet
from lmap.gauges.timeseries import regular_steps

read_records = lmap.read_records  # Imports are not to count as memory.


def assert_refused_in_little_memory(function, *arguments, match):
    tracemalloc.start()
    try:
        with pytest.raises(lmap.LmapError, match=match):
            function(*arguments)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 30e6


def ragged(separator=","):
    return f"year{separator}a{separator * 40_000}b\n" + f"2000{separator}1\n" * 3000


TEXTS = {
    "ragged.csv": (lambda: ragged().encode(), "spreads over"),
    "utf16.csv": (lambda: ragged("\t").encode("utf-16"), "spreads over"),
    "declared.csv": (lambda: ("sep=:\n" + ragged(":")).encode(), "spreads over"),
    "spaces.txt": (lambda: b"a " * 40_000 + b"\n2000 1" * 3000, "spreads over"),
    "wide.csv": (lambda: b"1," * 2_000_000, "50,000 columns"),
    "cells.csv.gz": (lambda: gzip.compress((b"1," * 999 + b"1\n") * 4000), "spreads over"),
    "bytes.csv.gz": (lambda: gzip.compress(b"1" * 10**6) * 400, "unpacks to"),
    "lines.csv.gz": (lambda: gzip.compress(b"\n" * 10**6), "unpacks to"),
    "dates.csv": (
        lambda: (
            b"station,date,rain\nx,1700-01,1\n"
            + b"".join(b"s%d,2199-01,1\n" % n for n in range(5000))
        ),
        "from 1700 to 2199.*mistyped year",
    ),
}


@pytest.mark.parametrize("name", TEXTS)
def test_text_that_would_swell(tmp_path, name):
    content, message = TEXTS[name]
    (tmp_path / name).write_bytes(content())
    assert_refused_in_little_memory(read_records, tmp_path / name, match=message)


def test_the_limit_on_cells_is_found_without_parsing(tmp_path, monkeypatch):
    (tmp_path / "a.csv").write_text("year,a,b\n2000,500,600\n2001,500,600\n")
    monkeypatch.setattr(allowance, "MAX_CELLS", 9)
    assert read_records(tmp_path / "a.csv").precipitation.sum() == 2200
    monkeypatch.setattr(allowance, "MAX_CELLS", 8)
    monkeypatch.delattr(Sheet, "from_rows")
    with pytest.raises(lmap.LmapError, match="more than 8 cells"):
        read_records(tmp_path / "a.csv")


def write_workbook(path, rows, sheets=1):
    book = openpyxl.Workbook()
    for _ in range(sheets - 1):
        book.create_sheet()
    book.save(path)
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            if name.startswith("xl/worksheets/"):
                content = (
                    '<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">'
                    f"<sheetData>{rows}</sheetData></worksheet>"
                )
            archive.writestr(name, content)


FAR_CELL = '<row><c r="XFD1"><v>1</v></c></row>'
SHORT_ROW = "<row><c><v>1</v></c></row>"


@pytest.mark.parametrize(
    ("rows", "sheets", "message"),
    [
        (FAR_CELL + SHORT_ROW * 5000, 1, "spreads over"),
        (FAR_CELL + SHORT_ROW * 9, 50, "spreads over"),
        ('<row r="2000000000"><c><v>1</v></c></row>', 1, "below the last row"),
        ("<row>" + "<c/>" * 600_000 + "</row>", 1, "unpacks to"),
    ],
    ids=["far column", "many sheets", "far row", "endless row"],
)
def test_workbooks_that_would_swell(tmp_path, monkeypatch, rows, sheets, message):
    monkeypatch.setattr(allowance, "_FREE_CELLS", 200_000)  # Tracing memory is slow.
    monkeypatch.setattr(workbook, "_LAST_ROW_OF_EXCEL", 10_000)
    write_workbook(tmp_path / "a.xlsx", rows, sheets)
    assert_refused_in_little_memory(read_records, tmp_path / "a.xlsx", match=message)


def test_a_series_with_a_mistyped_year():
    times = pd.to_datetime(["2000-01-01 00:00", "2000-01-01 00:01", "2100-01-01 00:00"])
    series = pd.Series([0.0, 1, 0], times)
    assert_refused_in_little_memory(regular_steps, series, "rain", match="mistyped date")


def test_day_numbers_agree_with_the_calendar():
    days = pd.date_range("1899-12-01", "1904-03-31")
    numbers, real = day_numbers(days.year.to_numpy(), days.month.to_numpy(), days.day.to_numpy())
    assert real.all()
    assert list(numbers) == list((days - pd.Timestamp("1970-01-01")).days)
    assert list(day_numbers(np.array([1900, 2000]), 2, 29)[1]) == [False, True]


def test_every_file_that_is_read_is_noted(tmp_path):
    files = {
        "RR_2000-2001.dat": "500 600",
        "RR_2000-2001.est": '-70 -33 500 "a" "Alto"',
        "stations.csv": "id,lon,lat\na,-70,-33",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    with watch_inputs() as seen:
        read_records(tmp_path / "RR_2000-2001.dat", stations=tmp_path / "stations.csv")
    assert {path.name for path in seen} == set(files)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems keep file names in Unicode")
def test_a_station_named_by_a_latin_1_file(tmp_path):
    path = tmp_path / os.fsdecode("Ñuñoa.csv".encode("latin-1"))
    path.write_text("year,rain\n2000,500\n")
    assert list(read_records(path).station.values) == ["Ñuñoa"]
