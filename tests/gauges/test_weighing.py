"""Tables of unknown sources: what is rain, which rows and sheets count, and what a gauge is."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import lmap
from lmap import LmapError, LmapWarning
from lmap.gauges import file_reader
from lmap.gauges.reading import Reading
from lmap.gauges.tables import archive, dates
from lmap.gauges.tables.sheet import Sheet
from lmap.gauges.tables.splitting import split_cells
from lmap.gauges.timeseries import read_timeseries
from tests.gauges.test_layouts import DAILY, DAYS, MONTHLY, MONTHS, month_columns
from tests.gauges.test_table_limits import assert_refused_in_little_memory
from tests.paths import ROOT

AGENCIES = ROOT / "tests" / "agencies"
RAIN, TOTALS = DAILY["007"], MONTHLY["007"].to_numpy()
WARMTH = (18 + 5 * np.sin(np.arange(DAYS.size) / 58) + np.cos(np.arange(DAYS.size))).round(1)


def saved(path, columns, title="", **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    table = pd.DataFrame(columns, DAYS.rename("date")).dropna()
    path.write_text(title + table.to_csv(lineterminator="\n"), options.get("encoding", "utf-8"))
    return path


def assert_rain(source, stations=1, **options):
    records = lmap.read_records(source, **options)
    assert records.sizes["station"] == stations
    assert_allclose(records.precipitation[:, 0], TOTALS, atol=1e-6)
    return records


@pytest.fixture
def no_known_sources(monkeypatch):
    monkeypatch.setattr(file_reader, "read_known", lambda file, reading: None)


@pytest.mark.filterwarnings("ignore::lmap.LmapWarning")
@pytest.mark.parametrize(
    "name",
    [
        *("aemet_monthly.csv", "bangladesh.csv", "canada_2001.csv.gz", "dga.xls", "funceme.txt"),
        *("ghcn_elements.csv.gz", "headerless.txt", "inmet.csv", "senamhi.xlsx"),
        "smn_mexico.txt.gz",
    ],
)
def test_samples_are_read_rightly_without_their_declarations(no_known_sources, name):
    expected = pd.read_csv(AGENCIES / "expected.csv", dtype={"station": str}).query("file == @name")
    records = lmap.read_records(AGENCIES / name)
    assert_allclose(records.precipitation.T.to_numpy().ravel(), expected["mm"], atol=1e-6)
    assert_allclose(records.lon, expected.groupby("station")["lon"].first())


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("ideam_flow.csv", "CAUDAL.*not totals of rain"),
        ("dga_max24.xls", "MAXIMA.*not totals of rain"),
        ("cdo_tenths.csv.gz", "--units tenths\n.*= 6 mm"),
        ("cdo_inches.csv.gz", "--units in\n.*= 17.272 mm"),
        ("more/inmet_hourly.csv.gz", "less than a day"),
        ("more/smn_mexico_monthly.txt", "another station or variable"),
    ],
)
def test_samples_are_refused_without_their_declarations(no_known_sources, name, message):
    with pytest.raises(LmapError, match=message):
        lmap.read_records(AGENCIES / name)


def test_another_variable_is_told_by_its_words_or_its_values(tmp_path):
    for name, columns, title, message in [
        ("a.csv", {"value": RAIN}, "Caudales diarios\n", "Caudales diarios"),
        ("temperatura.csv", {"value": RAIN}, "", "holds 'temperatura.csv'"),
        ("a.csv", {"value": RAIN, "unit": "m3/s"}, "", "m3/s"),
        ("a.csv", {"value": WARMTH}, "", "change too little"),
        ("a.csv", {"x1": WARMTH, "x2": RAIN}, "", "this option:\n  --columns value=x2\n[^\n]*$"),
    ]:
        with pytest.raises(LmapError, match=message):
            lmap.read_records(saved(tmp_path / name, columns, title))
    assert_rain(saved(tmp_path / "a.csv", {"value": RAIN}, "Estación: El Caudal\n"))
    with pytest.warns(LmapWarning, match="speaks of 'Caudales"):
        assert_rain(saved(tmp_path / "a.csv", {"x": RAIN}, "Caudales\n"), columns="value=x")


def test_units_under_the_header_in_a_column_or_in_a_legend(tmp_path):
    tenths = (10 * RAIN).round().astype(int)
    assert_rain(saved(tmp_path / "a.csv", {"rain": RAIN / 25.4, "units": "in"}))
    legend = "SX = snow in cm\nRD = daily precipitation\n   in 0.1 mm\n"
    assert_rain(saved(tmp_path / "a.csv", {"RD": tenths, "SX": 0}, legend))
    assert_rain(saved(tmp_path / "a.csv", {"rain": tenths}), units="tenths")
    (tmp_path / "a.csv").write_text("date,rain\n,cm\n" + (RAIN / 10).to_csv(header=False))
    assert_rain(tmp_path / "a.csv")


def test_monthly_means_in_mm_a_day(tmp_path):
    means = DAILY["007"].resample("MS").mean().rename("rain (mm/day)")
    means.to_csv(tmp_path / "a.csv")
    with pytest.raises(LmapError, match="--units mm/day"):
        lmap.read_records(tmp_path / "a.csv")
    assert_rain(tmp_path / "a.csv", units="mm/day")


def test_marks_on_values(tmp_path):
    lines = "year,month,rain\n2000,1,50.5\n2000,2,60.5*\n2000,3,70.5\n"
    (tmp_path / "a.csv").write_text(lines)
    with pytest.warns(LmapWarning, match=r"60\.5\*"):
        assert np.isnan(lmap.read_records(tmp_path / "a.csv").precipitation[1, 0])
    (tmp_path / "a.csv").write_text("Estimated data is marked with a * after it.\n" + lines)
    assert lmap.read_records(tmp_path / "a.csv").precipitation[1, 0] == 60.5


def test_days_of_the_year_and_rows_numbered_by_r(tmp_path):
    table = pd.DataFrame({"YEAR": DAYS.year, "DOY": DAYS.day_of_year, "PRECTOT": RAIN.to_numpy()})
    table.set_axis(table.index + 1).to_csv(tmp_path / "a.txt", sep=" ", index_label=False)
    assert_rain(tmp_path / "a.txt")


def test_rows_and_sheets_that_the_user_chooses(tmp_path):
    rows = pd.concat([pd.DataFrame({"kind": k, "rain": DAILY[s]}) for k, s in enumerate(DAILY)])
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        rows[:40].to_excel(book, sheet_name="Draft")
        rows.to_excel(book, sheet_name="Versión 2")
    with pytest.raises(LmapError, match="--where kind=0"):
        lmap.read_records(tmp_path / "a.xlsx", sheet="version 2")
    assert_rain(tmp_path / "a.xlsx", sheet="version 2", where={"KIND": "0"})
    reading = Reading.checked(sheet="Versión 2", where="kind=0")
    assert_array_equal(read_timeseries(tmp_path / "a.xlsx", reading), RAIN)
    path = saved(tmp_path / "a.csv", {"kind": "a", "rain": RAIN})
    for source, options, message in [
        (tmp_path / "a.xlsx", {"sheet": "x"}, "Its sheets are: Draft, Versión 2"),
        (path, {"sheet": "x"}, "no workbook has a sheet 'x'"),
        (path, {"where": "kind=b"}, "no row in which kind is b. It has: a"),
        (path, {"where": "sort=a"}, "no table has a column 'sort'"),
        (path, {"where": "kind"}, "ELEMENT=PRCP"),
        (path, {"encoding": "zip"}, "'zip' is not known"),
    ]:
        with pytest.raises(LmapError, match=message):
            lmap.read_records(source, **options)


def test_an_encoding_that_cannot_be_told(tmp_path):
    path = saved(tmp_path / "a.csv", {"station": "Łódź", "rain": RAIN}, encoding="cp1250")
    with pytest.warns(LmapWarning, match=r"--encoding cp1250 \('Łódź'\)"):
        assert_rain(path)
    assert assert_rain(path, encoding="cp1250").station[0] == "Łódź"
    path = saved(path, {"station": "Ñuñoa", "rain": RAIN}, encoding="cp1252")
    assert assert_rain(path).station[0] == "Ñuñoa"


@pytest.mark.parametrize("one_file", [True, False])
def test_namesakes_far_apart_are_two_gauges(tmp_path, one_file):
    for year, lat in (("1999", -5.0), ("2000", -7.0)):
        saved(tmp_path / f"{year}.csv", {"id": "A", "lon": -39, "lat": lat, "rain": RAIN[year]})
    if one_file:
        pd.concat(map(pd.read_csv, sorted(tmp_path.iterdir()))).to_csv(
            tmp_path / "all", index=False
        )
    with pytest.warns(LmapWarning, match="more than 10 km apart"):
        records = lmap.read_records(tmp_path / "all" if one_file else tmp_path)
    assert list(records.station.values) == ["A (-5.00, -39.00)", "A (-7.00, -39.00)"]
    assert_array_equal(records.lat, [-5, -7])
    assert_allclose(records.precipitation[12:, 1], TOTALS[12:])
    assert records.precipitation[12:, 0].isnull().all()


def test_a_file_or_a_sheet_for_each_year_is_one_gauge(tmp_path):
    with pd.ExcelWriter(tmp_path / "Talca.xlsx") as book:
        for year in ("1999", "2000"):
            saved(tmp_path / "files" / year / f"Talca_{year}.csv", {"rain": RAIN[year]})
            days = RAIN[year].groupby([RAIN[year].index.day, RAIN[year].index.month]).sum()
            calendar = days.unstack().set_axis(MONTHS["es"].split(), axis=1)
            calendar.rename_axis("Día").to_excel(book, sheet_name=year)
    for source in ("files", "Talca.xlsx"):
        assert assert_rain(tmp_path / source).station[0] == "Talca"


def test_files_of_one_name_in_a_folder_for_each_gauge(tmp_path):
    for station in DAILY:
        saved(tmp_path / station / "rain.csv", {"rain": DAILY[station]})
    saved(tmp_path / "results" / "totals.csv", {"rain": RAIN}).with_name("run.json").touch()
    assert list(assert_rain(tmp_path, 2).station.values) == ["007/rain", "Ñuñoa/rain"]


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in members.items():
            file.writestr(name, content)
    return stream.getvalue()


def test_archives_within_archives(tmp_path):
    first, second = (DAILY[station].rename("rain").to_csv() for station in DAILY)
    members = {"x/a.csv": first, "b.zip": zipped({"b.txt": second}), "notes.pdf": b"\0"}
    (tmp_path / "all.zip").write_bytes(zipped(members | {"__MACOSX/._a.csv": b"\0"}))
    assert "notes.pdf" in assert_rain(tmp_path / "all.zip", 2).understood


def test_archives_past_the_limits(tmp_path, monkeypatch):
    monkeypatch.setattr(archive, "MAX_MEMBERS", 50)
    nested = zipped({"a.zip": zipped({"b.zip": zipped({"c.zip": zipped({"d.csv": "x"})})})})
    swelling = zipped({"a.csv": "year,rain\n2000,500" + " " * 10**6})
    for content, message in [
        (nested, "inside 3 others"),
        (zipped({f"{n}.csv": "" for n in range(51)}), "more than 50 files"),
        (zipped({"a.csv": b"1" * 10**8}), "unpacks to"),
        (zipped({f"{n}.zip": swelling for n in range(20)}), "unpacks to"),
        (zipped({"a.csv": "x" * 99})[:-30], "is damaged"),
    ]:
        (tmp_path / "a.zip").write_bytes(content)
        assert_refused_in_little_memory(lmap.read_records, tmp_path / "a.zip", match=message)


@pytest.mark.parametrize("as_list", [True, False])
def test_one_warning_for_each_kind(tmp_path, as_list):
    for number in range(4):
        saved(tmp_path / f"a{number}.csv", {"rain": RAIN.mask(DAYS.month == 5, 999)})
        (tmp_path / f"empty{number}.csv").write_text(
            ["", "\n", "date,rain", "x\ndate,rain"][number]
        )
    with pytest.warns(LmapWarning) as caught:
        records = lmap.read_records(sorted(tmp_path.iterdir()) if as_list else tmp_path)
    assert records.sizes["station"] == 4
    assert [str(each.message).count("4 such cases") for each in caught] == [1, 1]


@pytest.mark.parametrize("seed", range(5))
def test_splitting_in_bulk_agrees_with_python(seed):
    random = np.random.default_rng(seed)
    pieces = ["aaaa", "aaaa", "aaab", "a", "é", "a" * 50, ";", "\n"]
    text = "".join(random.choice(pieces, 5000))
    texts, indexes, lengths = split_cells(text, ";")
    rows = [line.split(";") for line in text.split("\n")]
    assert [texts[index] for index in indexes] == [cell for row in rows for cell in row]
    assert list(lengths) == list(map(len, rows))
    assert len(set(texts)) == len(texts)


@pytest.mark.parametrize("spelling", ["%Y-%m-%d", "%d/%m/%Y 00:00", "%m.%d.%Y", "%Y%m%d"])
@pytest.mark.parametrize("count", [500, 5000])
def test_dates_in_bulk_agree_with_dates_one_by_one(spelling, count):
    texts = list(pd.date_range("1999", periods=count).strftime(spelling))
    sheet = Sheet.from_split(split_cells("\n".join([*texts, texts[0].replace("01", "41")]), ";"))
    cells = sheet.cells[:, 0]
    one_by_one = list(map(dates._packed_date, texts))
    assert_array_equal(dates._packed_at_once(sheet, cells[:-1]), one_by_one)
    assert dates._packed_at_once(sheet, cells) is None


@pytest.mark.parametrize(
    "title", ["Precipitación\nMáxima en 24 horas", "Red de lluvia\nDías con lluvia", "PMAX24"]
)
def test_monthly_values_that_are_not_totals(tmp_path, title):
    (tmp_path / "a.csv").write_text(f"{title}\n{month_columns('es').to_csv(index=False)}", "utf-8")
    with pytest.raises(LmapError, match="not totals of rain"):
        lmap.read_records(tmp_path / "a.csv")


def test_a_steady_column_among_gauges_needs_a_choice(tmp_path):
    path = saved(tmp_path / "rain.csv", {"a": RAIN, "b": DAILY["Ñuñoa"], "c": WARMTH})
    with pytest.raises(LmapError, match=r"(?s)value=a.*value=b.*--columns date=date\n.*gauges: 3"):
        lmap.read_records(path)
    with pytest.warns(LmapWarning, match="values of c change too little"):
        assert_rain(path, 3, columns="date=date")


@pytest.mark.parametrize(
    "names",
    [
        ["Rain Valley", "Talca"],
        ["El Viento", "Snow Hill"],
        ["PP_Curico", "PP_Talca"],
        ["Q1", "TX001"],
        ["Máximo Paz", "Santa Calidad"],
    ],
)
def test_gauges_whose_names_sound_like_variables(tmp_path, names):
    title = "Precipitación en Máximo Paz\n"
    for table in (DAILY, MONTHLY):
        (tmp_path / "a.csv").write_text(title + table.set_axis(names, axis=1).to_csv(), "utf-8")
        assert list(assert_rain(tmp_path / "a.csv", 2).station.values) == names


def test_a_storm_of_888_tenths_is_not_a_code(tmp_path):
    tenths = (10 * RAIN).round().clip(upper=300).astype(int).mask(DAYS[3] == DAYS, 888)
    records = lmap.read_records(saved(tmp_path / "a.csv", {"rain": tenths}), units="tenths")
    assert_allclose(records.precipitation[0, 0], tenths[:31].sum() / 10)
