"""Every sample of an agency's file gives its known totals, also after a spreadsheet saved it."""

import csv
import io
import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import lmap
from lmap.gauges.reading import Reading
from lmap.gauges.sources import KNOWN, read_known, station_netcdf
from lmap.gauges.sources.recognition import recognise
from lmap.gauges.tables.input_file import InputFile

ROOT = Path(__file__).parents[2]
AGENCIES = ROOT / "tests" / "agencies"
MORE = AGENCIES / "more"
EXPECTED = {
    folder / name: rows
    for folder in (AGENCIES, MORE)
    for name, rows in pd.read_csv(folder / "expected.csv", dtype={"station": str}).groupby("file")
}
REFUSED = [path for path, rows in EXPECTED.items() if rows["mm"].isna().all()]
PLACES = pd.read_csv(MORE / "expected_places.csv", dtype={"station": str})
OPTIONS = {
    "cdo_inches.csv.gz": {"units": "in"},
    "cdo_tenths.csv.gz": {"units": "tenths"},
    "headerless.txt": {"columns": ["year=1", "month=2", "value=4"]},
}
TEXT_ENDINGS = (".csv", ".txt", ".dly")
BEFORE = {"aemet_stations.csv": [AGENCIES / "aemet_monthly.csv"]}


def name_of(path):
    return path.name


def assert_totals(records, expected):
    assert records.sizes["station"] == expected["station"].nunique()
    assert int(records["precipitation"].count()) == expected["mm"].count()
    for station, rows in expected.groupby("station"):
        # The id of a lone gauge may be its name or that of its file.
        gauge = records.sel(station=station) if records.sizes["station"] > 1 else records.squeeze()
        times = pd.to_datetime(rows[["year", "month"]].assign(day=1)).to_numpy()
        np.testing.assert_allclose(gauge["precipitation"].sel(time=times), rows["mm"], atol=0.051)
        if rows["lon"].notna().any():
            place = [gauge["lon"], gauge["lat"]]
            np.testing.assert_allclose(place, rows[["lon", "lat"]].iloc[0], atol=1e-6)


@pytest.mark.parametrize("path", sorted(set(EXPECTED) - set(REFUSED)), ids=name_of)
def test_each_sample_gives_its_totals_without_a_warning(path):
    files = [*BEFORE.get(path.name, []), path]
    records = lmap.read_records(files, **OPTIONS.get(path.name, {}))
    assert_totals(records, EXPECTED[path])
    if path.parent == MORE:
        assert set(records["station"].values) == set(EXPECTED[path]["station"])


@pytest.mark.parametrize("path", REFUSED, ids=name_of)
def test_a_file_of_something_else_is_refused_for_that(path):
    with pytest.raises(
        lmap.LmapError, match=r"no totals of rain, but: (Caudal|PRECIP.* MÁX|NORMAL)"
    ):
        lmap.read_records(path)


@pytest.mark.parametrize("place", list(PLACES.itertuples()), ids=lambda place: place.file)
def test_each_list_of_stations_gives_its_places(place):
    (table,) = read_known(InputFile.on_disk(MORE / place.file), Reading())
    assert table.loc[place.station, ["lon", "lat"]].tolist() == [place.lon, place.lat]


def test_a_list_of_stations_may_be_given_as_an_option():
    records = lmap.read_records(MORE / "ecad.txt", stations=MORE / "ecad_stations.txt")
    assert (records["name"].item(), records["lon"].item()) == ("FALSEBY", -0.5)


def test_each_declaration_has_a_sample():
    samples = [*EXPECTED, *(MORE / name for name in PLACES["file"])]
    files = [InputFile.on_disk(path) for path in samples if path.suffix != ".zip"]
    sampled = {source.name for file in files if (source := recognise(file, KNOWN))}
    assert sorted(sampled) == sorted(source.name for source in KNOWN)


def test_the_manual_lists_each_declaration():
    manual = (ROOT / "docs" / "inputs.md").read_text(encoding="utf-8")
    names = [station_netcdf.NAME, *(source.name for source in KNOWN)]
    assert [name for name in names if f"| {name} |" not in manual] == []


DELIMITED = {
    AGENCIES / "hidroweb.csv": ";",
    AGENCIES / "funceme.txt": ";",
    AGENCIES / "inmet.csv": ";",
    AGENCIES / "aemet_monthly.csv": ";",
    AGENCIES / "smn_mexico.txt.gz": "\t",
    AGENCIES / "canada_2001.csv.gz": ",",
    MORE / "smn_mexico_monthly.txt": "\t",
    MORE / "inmet_former_daily.txt": ";",
    MORE / "ideam_rain.csv": ",",
    MORE / "ecad.txt": ",",
    MORE / "ghcn_access.csv": ",",
    MORE / "ghcn_by_station.csv": ",",
    MORE / "ghcn_monthly_4.csv": ",",
    MORE / "cdt_daily.csv": ",",
    MORE / "dmc.csv": ";",
}


def as_a_spreadsheet_holds(path):
    """The rows, all of one length, with numbers and dates as such."""

    def value(text):
        if re.fullmatch(r" *-?\d+([.,]\d+)?", text):
            return float(text.replace(",", "."))
        if re.fullmatch(r"\d{4}-\d\d-\d\d( 00:00)?|\d\d/\d\d/\d{4}", text):
            return pd.to_datetime(text, dayfirst="/" in text).to_pydatetime()
        return text

    rows = list(csv.reader(io.StringIO(InputFile.on_disk(path).text), delimiter=DELIMITED[path]))
    width = max(map(len, rows))
    return [[value(text) for text in row] + [""] * (width - len(row)) for row in rows]


@pytest.mark.parametrize("path", DELIMITED, ids=name_of)
def test_saving_a_sample_as_a_workbook_changes_nothing(path, tmp_path):
    book = openpyxl.Workbook()
    for row in as_a_spreadsheet_holds(path):
        book.active.append([None if cell == "" else cell for cell in row])
    book.save(tmp_path / "saved.xlsx")
    assert_totals(lmap.read_records(tmp_path / "saved.xlsx"), EXPECTED[path])


@pytest.mark.parametrize("separator", [";", ","], ids=["Spanish", "American"])
@pytest.mark.parametrize("path", DELIMITED, ids=name_of)
def test_saving_a_sample_in_another_locale_changes_nothing(path, separator, tmp_path):
    def text(cell):
        if isinstance(cell, float):
            return f"{cell:.12g}".replace(".", "," if separator == ";" else ".")
        if isinstance(cell, str):
            return cell
        first, second = (cell.day, cell.month) if separator == ";" else (cell.month, cell.day)
        return f"{first}/{second}/{cell.year}"

    with (tmp_path / "saved.csv").open(
        "w", encoding="cp1252", errors="replace", newline=""
    ) as file:
        rows = as_a_spreadsheet_holds(path)
        csv.writer(file, delimiter=separator).writerows([map(text, row) for row in rows])
    assert_totals(lmap.read_records(tmp_path / "saved.csv"), EXPECTED[path])


def changed(path, tmp_path, old, new):
    text = InputFile.on_disk(path).text
    assert re.search(old, text)
    copy = tmp_path / path.name.removesuffix(".gz")
    copy.write_text(re.sub(old, new, text), encoding="utf-8")
    return copy


@pytest.mark.parametrize("name", ["cdo_inches.csv.gz", "cdo_tenths.csv.gz"])
def test_a_unit_that_is_not_stated_is_asked_for_with_what_each_would_give(name):
    with pytest.raises(lmap.LmapError, match="does not state its unit") as refusal:
        lmap.read_records(AGENCIES / name)
    shown = re.search(rf"--units {OPTIONS[name]['units']} \(([\d,]+) mm", str(refusal.value))[1]
    yearly = 12 * EXPECTED[AGENCIES / name]["mm"].mean()
    assert float(shown.replace(",", "")) == pytest.approx(yearly, rel=0.05)


def test_decimals_where_tenths_are_usual_leave_the_unit_open(tmp_path):
    with pytest.raises(lmap.LmapError, match="does not state its unit"):
        lmap.read_records(changed(MORE / "ghcn_access.csv", tmp_path, r'" *(\d+)(\d)"', r'"\1.\2"'))


def test_flagged_values_and_totals_of_several_days_are_counted():
    account = lmap.read_records(MORE / "ana_flags.txt").attrs["understood"]
    assert "quality flag rejects them: '3'\n" in account
    assert "Estimated values, used: '2'\n" in account
    assert "several days, counted in their month" in account
    assert "several days, missing since they fit no one month" in account


def test_options_still_apply():
    path = MORE / "dmc.csv"
    plain = lmap.read_records(path)["precipitation"]
    with pytest.warns(lmap.LmapWarning, match="--units cm is used|unusual"):
        np.testing.assert_allclose(lmap.read_records(path, units="cm")["precipitation"], plain * 10)
    wet = re.search(r"01-2001 12:00:00;([1-9][\d.]+)", path.read_text())[1]
    assert np.isnan(lmap.read_records(path, missing=wet)["precipitation"][0, 0])
    assert (
        lmap.read_records(path, trace=wet)["precipitation"][0, 0] <= plain[0, 0] - float(wet) + 1e-9
    )


def test_naming_the_declared_column_keeps_its_unit_and_another_column_wins():
    assert_totals(
        lmap.read_records(MORE / "ecad.txt", columns="value=RR"), EXPECTED[MORE / "ecad.txt"]
    )
    path = AGENCIES / "canada_2002.csv.gz"
    rain = lmap.read_records(path, columns="value=Total Rain (mm)")["precipitation"]
    table = pd.read_csv(path, skiprows=13, encoding="latin-1")
    assert float(rain.sum()) == pytest.approx(table["Total Rain (mm)"].sum())


def test_namesakes_in_one_file_are_two_gauges(tmp_path):
    first, second = (
        InputFile.on_disk(AGENCIES / f"funceme{end}.txt").text for end in ("", "_namesake")
    )
    (tmp_path / "both.txt").write_text(first + second.partition("\n")[2], encoding="utf-8")
    found = read_known(InputFile.on_disk(tmp_path / "both.txt"), Reading())
    assert sorted(part.places["lat"].item() for part in found) == [-6.85, -5.25]


@pytest.mark.parametrize(
    ("path", "old", "new", "message"),
    [
        (MORE / "dmc.csv", "15-01-2001", "15-01-20O1", "line 16: has rain, but no date"),
        (MORE / "ideam_rain.csv", r"(01-15 00:00,mm,\d+)\.", r"\1,", "line 16: has more cells"),
        (MORE / "ecad.txt", "RR", "TG", "no totals of rain, but: .*tg"),
        (MORE / "ghcn_flags.dly", "200105PRCP", "200105PRCP ", "line 10: does not have the col"),
        (MORE / "cdt_dekadal.txt", "ALPHA", "AL PHA", "line 2: does not have a cell for each"),
        (AGENCIES / "hidroweb.csv", r"01/(\d\d)/(200.)", r"\2-01-\1", "not one that ANA"),
        (AGENCIES / "hidroweb.csv", "Chuva", "Vazao", "no totals of rain"),
    ],
)
def test_a_damaged_file_is_refused_at_its_place(path, old, new, message, tmp_path):
    with pytest.raises(lmap.LmapError, match=message):
        lmap.read_records(changed(path, tmp_path, old, new))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("source", ["Canada", "AEMET", "GHCN"])
def test_totals_of_several_days_give_the_true_month_or_none(source, seed, tmp_path):
    random = np.random.default_rng(seed)
    days = pd.date_range("2001-01-01", "2002-12-31")
    rain = pd.Series(random.integers(1, 120, days.size) * (random.random(days.size) < 0.4), days)
    # The observer is away on some days, and reads their rain with the next day's.
    is_read = np.append(random.random(days.size - 1) > 0.15, True)
    lines, spoilt = [], set()
    for _, span in rain.groupby(np.cumsum(is_read) - is_read):
        *away, last = span.index
        total = span.sum()
        if span.index[0].month != last.month and total:
            spoilt |= {day.replace(day=1) for day in span.index}
        if source == "Canada":
            lines += [f"-72,46,A,1,{day},{day:%Y,%m,%d},0,C" for day in away]
            lines += [f"-72,46,A,1,{last},{last:%Y,%m,%d},{total / 10},{'A' * bool(away)}"]
        elif source == "AEMET":
            lines += [f"{day:%F},1,A,Acum" for day in away] + [f"{last:%F},1,A,{total / 10}"]
        else:
            elements = {"MDPR": total, "DAPR": span.size} if away else {"PRCP": total}
            lines += [f"ZZC00099998,{last:%Y%m%d},{e},{v},,,7," for e, v in elements.items()]
    header = {
        "Canada": "Longitude (x),Latitude (y),Station Name,Climate ID,Date/Time,Year,Month,Day,"
        "Total Precip (mm),Total Precip Flag\n",
        "AEMET": "fecha,indicativo,provincia,prec\n",
    }
    (tmp_path / "a.csv").write_text(header.get(source, "") + "\n".join(lines))
    expected = rain.resample("MS").sum() / 10
    expected[list(spoilt)] = np.nan
    np.testing.assert_allclose(
        lmap.read_records(tmp_path / "a.csv")["precipitation"][:, 0], expected
    )


@pytest.mark.parametrize("column", ["rain", "prcp_mm", "PRCP (mm)"])
def test_a_table_of_the_users_own_is_not_taken_for_noaas_by_its_ids(column):
    text = f"station,date,{column}\nUSC00050109,2001-01,5.5\nUSC00050109,2001-02,7.5\n"
    assert read_known(InputFile(Path("own.csv"), text.encode()), Reading()) is None


def test_a_list_whose_decimal_commas_became_separators_is_refused(tmp_path):
    path = changed(MORE / "inmet_stations.csv", tmp_path, ";", ",")
    with pytest.raises(lmap.LmapError, match="line 2: has more cells"):
        read_known(InputFile.on_disk(path), Reading())


def test_months_that_have_lost_their_places_are_refused(tmp_path):
    with pytest.raises(lmap.LmapError, match="do not stand under their headers"):
        lmap.read_records(changed(MORE / "smn_mexico_monthly_spaced.txt", tmp_path, " +", " "))


def test_more_titles_than_rows_do_not_hide_the_separator(tmp_path):
    path = changed(MORE / "ana_flags.txt", tmp_path, "^", "// Versão 3.0, de 2001\n" * 12)
    assert_totals(lmap.read_records(path), EXPECTED[MORE / "ana_flags.txt"])
    with pytest.raises(lmap.LmapError, match="line 21: has rain, but no date"):
        lmap.read_records(changed(path, tmp_path, "01/05/2001", "01/05/20O1"))


@pytest.mark.filterwarnings("ignore::lmap.LmapWarning")
@pytest.mark.parametrize("name", sorted(p.name for p in MORE.iterdir() if p.suffix in TEXT_ENDINGS))
def test_damage_gives_a_result_or_a_clear_error(name):
    random = np.random.default_rng(0)
    lines = InputFile.on_disk(MORE / name).text.splitlines()
    outcomes = []
    for _ in range(6):
        damaged = lines[: random.choice([len(lines), random.integers(1, 14)])]
        line = random.integers(min(len(damaged), 14))
        start, end = np.sort(random.integers(len(damaged[line]) + 1, size=2))
        damaged[line] = damaged[line][:start] + random.choice([*';,"9 ', ""]) + damaged[line][end:]
        try:
            found = read_known(InputFile(Path(name), "\n".join(damaged).encode()), Reading()) or []
        except lmap.LmapError as error:
            outcomes.append(name in str(error))
        else:
            outcomes += [(part.value >= 0).all() for part in found if hasattr(part, "value")]
    assert all(outcomes)


def test_a_row_that_lost_a_separator_is_refused(tmp_path):
    lines = InputFile.on_disk(AGENCIES / "funceme.txt").text.split("\n")
    lines[5] = lines[5].replace(";0.0;", ";0.0", 1)
    (tmp_path / "f.txt").write_text("\n".join(lines), "utf-8")
    with pytest.raises(lmap.LmapError, match="line 6: has 37 cells where the table has 38"):
        lmap.read_records(tmp_path / "f.txt")


def test_hidroweb_keeps_its_flags_and_levels_when_its_columns_are_moved(tmp_path):
    lines = InputFile.on_disk(AGENCIES / "hidroweb.csv").text.split("\n")
    moved = (";".join(line.removesuffix(";").split(";")[::-1]) for line in lines)
    (tmp_path / "h.csv").write_text("\n".join(moved), "utf-8")
    assert_totals(lmap.read_records(tmp_path / "h.csv"), EXPECTED[AGENCIES / "hidroweb.csv"])
