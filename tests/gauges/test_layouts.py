"""The same rain, laid out and saved in many ways, must read the same."""

import gzip

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import lmap

DAYS = pd.date_range("1999-01-01", "2000-12-31")
DAILY = pd.DataFrame(
    (np.random.default_rng(0).gamma(0.3, 8, (len(DAYS), 2))).round(1),
    DAYS.rename("date"),
    ["007", "Ñuñoa"],
)
MONTHLY = DAILY.resample("MS").sum().round(1)
MONTHS = {
    "en": "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec",
    "es": "ENERO FEBRERO MARZO ABRIL MAYO JUNIO JULIO AGOSTO SETIEMBRE OCTUBRE NOVIEMBRE DICIEMBRE",
    "pt": "jan fev março abr mai jun jul ago set out nov dez",
    "fr": "janv. févr. mars avril mai juin juil. août sept. oct. nov. déc.",
}
HEADS = {
    "en": ["Station ID", "Year"],
    "es": ["Código de la estación", "AÑO"],
    "pt": ["Estação", "Ano"],
    "fr": ["Poste", "Année"],
}


def long(series):
    return series.melt(var_name="station", value_name="rain", ignore_index=False).reset_index()


def month_columns(language="en"):
    rows = [[s, y, *MONTHLY[s][str(y)]] for s in MONTHLY for y in (1999, 2000)]
    return pd.DataFrame(rows, columns=HEADS[language] + MONTHS[language].split())


def day_columns():
    table = long(DAILY)
    table = table.assign(year=table.date.dt.year, month=table.date.dt.month, day=table.date.dt.day)
    table = table.pivot(index=["station", "year", "month"], columns="day", values="rain")
    return table.add_prefix("Dia").reset_index()


LAYOUTS = {
    "long daily": lambda: long(DAILY),
    "long monthly": lambda: long(MONTHLY),
    "a column a station, daily": DAILY.reset_index,
    "a column a station, monthly": MONTHLY.reset_index,
    "a column a day": day_columns,
    "a column a date": lambda: (
        MONTHLY.set_axis(MONTHLY.index.strftime("%Y-%m")).T.rename_axis("id").reset_index()
    ),
    **{f"a column a month, {each}": (lambda each=each: month_columns(each)) for each in MONTHS},
}


def with_titles(table, path):
    text = "Servicio Meteorológico\nLluvia en mm, 1999-2000\n\n" + table.to_csv(index=False)
    path.write_text(text + "\nFuente: archivo nacional\n", encoding="utf-8")


SAVERS = {
    "plain.csv": lambda table, path: table.to_csv(path, index=False),
    "excel.csv": lambda table, path: table.to_csv(
        path, index=False, sep=";", decimal=",", encoding="cp1252", date_format="%d/%m/%Y"
    ),
    "unicode.txt": lambda table, path: table.to_csv(path, index=False, sep="\t", encoding="utf-16"),
    "quoted.csv": lambda table, path: table.to_csv(path, index=False, quoting=1, decimal=","),
    "titled.csv": with_titles,
    "book.xlsx": lambda table, path: table.to_excel(path, index=False, startrow=2, startcol=1),
    "zipped.csv.gz": lambda table, path: path.write_bytes(
        gzip.compress(table.to_csv(index=False).encode())
    ),
}


def assert_reads(source, expected=MONTHLY, **options):
    records = lmap.read_records(source, **options)
    assert list(records.station.values) == list(expected.columns)
    assert_allclose(records.precipitation, expected, atol=1e-6, equal_nan=False)
    assert str(records.time.values[0]).startswith("1999-01")
    return records


@pytest.mark.parametrize("saver", SAVERS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_saved_every_way(tmp_path, layout, saver):
    SAVERS[saver](LAYOUTS[layout](), tmp_path / saver)
    assert_reads(tmp_path / saver)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_dataframes(layout):
    assert_reads(LAYOUTS[layout]())


@pytest.mark.parametrize(
    "spelling",
    ["%m/%d/%Y", "%d.%m.%Y", "%Y%m%d", "%d-%b-%Y", "%B %d, %Y", "%Y-%m-%dT08:00:00", "%Y/%m/%d"],
)
def test_date_spellings(spelling):
    assert_reads(DAILY.set_axis(DAYS.strftime(spelling).rename("Fecha")))


def test_a_folder_with_a_file_a_station(tmp_path):
    for station in DAILY:
        parts = {"a": DAYS.year, "m": DAYS.month, "d": DAYS.day, "p": DAILY[station]}
        parts["t"] = 21.5 + DAYS.month
        pd.DataFrame(parts).to_csv(tmp_path / f"{station}.txt", sep=" ", header=False, index=False)
    with pytest.warns(lmap.LmapWarning, match="column 4 is taken"):
        assert_reads(tmp_path)
    assert_reads(tmp_path, columns="value=4")


def test_a_workbook_with_a_sheet_a_station_and_one_of_coordinates(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        for station, rows in month_columns("es").groupby(HEADS["es"][0]):
            rows.iloc[:, 1:].assign(Total=1).to_excel(book, sheet_name=station, index=False)
        places = {"Estación": list(MONTHLY), "Latitud": ["33°30'S", -34], "Longitud": [-70, -71]}
        pd.DataFrame(places).to_excel(book, sheet_name="Estaciones", index=False)
    assert list(assert_reads(tmp_path / "a.xlsx").lat) == [-33.5, -34]


def test_water_years(tmp_path):
    names = MONTHS["en"].split()
    table = pd.DataFrame(
        [["1999/00", *MONTHLY["007"][3:15]]], columns=["year", *names[3:], *names[:3]]
    )
    assert_allclose(lmap.read_records(table).precipitation[3:15, 0], MONTHLY["007"][3:15])
    with pytest.raises(lmap.LmapError, match="which year each month is in"):
        lmap.read_records(table.assign(year=1999))


def test_cr2(tmp_path):
    head = "codigo_estacion,007,Ñuñoa\nnombre,Alto,Bajo\nlatitud,-33,-34\nlongitud,-70,-71\n"
    body = MONTHLY.to_csv(header=False, date_format="%Y-%m")
    (tmp_path / "a.txt").write_text(f"{head}inicio_observaciones,1999-01-01,-\n{body}", "utf-8")
    records = assert_reads(tmp_path / "a.txt")
    assert (list(records["name"]), list(records.lon)) == (["Alto", "Bajo"], [-70, -71])


def test_cpt_in_inches(tmp_path):
    head = (
        "xmlns:cpt=http://iri.columbia.edu/CPT/v10/\ncpt:nfields=1\n"
        "cpt:field=prcp, cpt:nrow=24, cpt:ncol=2, cpt:row=T, cpt:col=station, cpt:units=inches, "
        "cpt:missing=-1\n\t007\tÑuñoa\ncpt:X\t-70\t-71\ncpt:Y\t-33\t-34\n"
    )
    body = (MONTHLY / 25.4).to_csv(header=False, sep="\t", date_format="%Y-%m")
    (tmp_path / "a.tsv").write_text(head + body, "utf-8")
    assert list(assert_reads(tmp_path / "a.tsv").lat) == [-33, -34]


@pytest.mark.parametrize("series", [MONTHLY, DAILY])
def test_climatol(tmp_path, series):
    (tmp_path / "RR_1999-2000.dat").write_text(
        "\n".join(" ".join(map(str, series[s])) for s in series)
    )
    (tmp_path / "RR_1999-2000.est").write_text(
        '-70 -33 500 "007" "El Alto"\n-71 -34 9 "Ñuñoa" "B"', "utf-8"
    )
    assert assert_reads(tmp_path / "RR_1999-2000.dat")["name"][0] == "El Alto"


def test_stations_in_utm_from_a_table_or_a_layer(tmp_path):
    points = gpd.GeoSeries.from_xy([-70.5, -71], [-33, -34], crs=4326).to_crs(32719)
    gpd.GeoDataFrame({"codigo": list(MONTHLY)}, geometry=points).to_file(tmp_path / "s.gpkg")
    # A spreadsheet has dropped the leading zeros of 007.
    table = pd.DataFrame({"id": [7, "ñuñoa"], "Este": points.x, "Norte": points.y})
    for options in ({"stations": tmp_path / "s.gpkg"}, {"stations": table, "crs": "EPSG:32719"}):
        assert_allclose(assert_reads(MONTHLY, **options).lon, [-70.5, -71])
    with pytest.raises(lmap.LmapError, match="--crs"):
        lmap.read_records(MONTHLY, stations=table)


@pytest.mark.filterwarnings("ignore::lmap.LmapWarning")
@pytest.mark.parametrize(
    ("name", "stations", "station", "month", "total"),
    [
        ("chile/cr2_prAmon_2019.txt", 879, "1000005", "1981-01", 174.5),
        ("chile/BaseDatosRegistros.csv", 404, "1000005", "1981-02", 176.8),
        ("layouts/Ttest-m_1980-2017.dat", 4, "TP3032", "1980-02", 33.02),
        ("layouts/GHCN_Jun_cptv10.tsv", 59, None, None, None),
        ("layouts/qc00156212.csv", 1, None, None, None),
    ],
)
def test_real_files(shared, name, stations, station, month, total):
    rain = lmap.read_records(shared / name).precipitation
    assert rain.sizes["station"] == stations
    assert rain.min() >= 0
    assert station is None or rain.sel(station=station, time=month).item() == total
