"""Nothing is dropped, filled or converted silently."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import lmap
from lmap import LmapError, LmapWarning
from lmap.gauges.totals import totals_of
from lmap.model.window import Window

HEADER = "station,year,jan,feb,mar,apr,may,jun,jul,aug,sep,oct,nov,dec,total"


@pytest.fixture
def read(tmp_path):
    def read_lines(*lines, **options):
        (tmp_path / "r.csv").write_text("\n".join(lines), encoding="utf-8")
        return lmap.read_records(tmp_path / "r.csv", **options)

    return read_lines


def year(number, *first_months):
    months = [*first_months, *[20.1] * (12 - len(first_months))]
    return ",".join(map(str, ["a", number, *months, 555]))


def totals(records, window):
    return totals_of(records, Window.parse(window)).iloc[:, 0].to_numpy()


def test_codes_and_traces_are_listed(read):
    records = read(
        HEADER, year(2000, -9999, -99.9, "NA", "S/D", "", "T", "<0.1", "roto"), missing="roto"
    )
    assert_array_equal(records.precipitation[:8, 0], [np.nan] * 5 + [0, 0, np.nan])
    assert "-99.9" in records.understood
    assert "Traces, read as 0" in records.understood


def test_a_positive_code_that_recurs(read):
    with pytest.warns(LmapWarning, match="999 stands out"):
        records = read(HEADER, year(2000, 999, 999, 999, 99, 101))
    assert_array_equal(records.precipitation[:5, 0], [np.nan] * 3 + [99, 101])


def test_negative_and_impossible_values(read):
    with pytest.warns(LmapWarning, match="2 values are negative or impossible.*line 2, column 3"):
        assert np.isnan(read(HEADER, year(2000, -3, 45000)).precipitation[:2]).all()


def test_duplicates(read):
    assert "counted once" in read(HEADER, year(2000), year(2000)).understood
    with pytest.warns(LmapWarning, match="two different values.*a 2000-01"):
        assert np.isnan(read(HEADER, year(2000), year(2000, 7)).precipitation[0, 0])


def test_a_blank_month_or_year_makes_every_total_that_touches_it_missing(read):
    records = read(HEADER, year(2000), year(2001, ""), year(2002), year(2004))
    assert_array_equal(totals(records, "jan12"), [241.2, np.nan, 241.2, np.nan, 241.2])
    assert_array_equal(totals(records, "apr12"), [np.nan, 241.2, np.nan, np.nan, np.nan])
    assert np.isnan(totals(records, "jan60")).all()


def test_a_missing_day_outweighs_a_stated_total(read):
    header = ",".join(["year", "month", *map(str, range(1, 32)), "total"])
    january, february = (
        ["2001", "1", "", *["2"] * 30, "60"],
        ["2001", "2", "0", *["8"] * 27, "", "", "", "9"],
    )
    records = read(header, ",".join(january), ",".join(february))
    assert_array_equal(records.precipitation[:2, 0], [np.nan, 216])


def test_rainless_months_after_wet_ones_are_exactly_zero(read):
    assert totals(read(HEADER, year(2000, 0.1, 333.3, 0.7, 0, 0, 0)), "apr3")[0] == 0


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ((HEADER, year(2000, "12x")), "line 2, column 3: '12x'.*--missing"),
        ((HEADER, year(2000, "12,5")), "line 2: has 16 cells"),
        ((HEADER, year(2000), year("2O01")), "line 3, column 2: '2O01'"),
        ((HEADER, year(2000, '"1'), year(2001), year(2002)), "quote is not closed"),
        ((HEADER.replace("may", "mar"), year(2000)), "each month once"),
        (("year;rain", "2000;1.234", "2001;987"), "'1.234'.*--decimal"),
        (("date,rain", "01/02/2000,1", "02/03/2000,2"), "day/month or month/day"),
        (("date,rain", "01/02/2000,1", "01/03/2000,2"), "--date-order dmy\n.*2000-02 = 1 mm"),
        (("station,date,a,b", "x,2000-01,1,2"), "--columns value="),
        (("some words", "and more"), "layout is not recognised"),
        (("",), "is empty"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_place(read, lines, message):
    with pytest.raises(LmapError, match=rf"(?s)r\.csv.*{message}"):
        read(*lines)


def test_options_settle_what_is_ambiguous(read):
    assert read("year;rain", "2000;1.234", decimal="comma").precipitation[0, 0] == 1234
    records = read(
        "sitio,cuando,a,b", "x,2000-01,1,2", columns=["date=cuando", "value=b"], units="in"
    )
    assert records.precipitation[0, 0] == 50.8
    with pytest.raises(LmapError, match="no table has a column 'PP'"):
        read("year,rain", "2000,500", columns={"lat": "PP"})


def test_slips_in_coordinates():
    ids = list("abcdefgh")
    rain = pd.DataFrame(500.0, pd.Index([2000, 2001], name="year"), ids)
    stations = pd.DataFrame(
        {"id": ids, "lon": -70 - np.arange(8) / 9, "lat": -33 - np.arange(8) / 9}
    )
    stations.iloc[:2, 1:] = [[0, 0], [-33.5, -70.5]]
    with pytest.warns(LmapWarning) as caught:
        records = lmap.read_records(rain, stations=stations)
    assert_array_equal(records.lon[:2], [np.nan, -70.5])
    assert "are 0, 0" in str(caught[0].message)
    assert "of b are swapped" in str(caught[1].message)


def test_hourly_values_are_not_taken_for_repeated_days():
    hours = pd.date_range("2000", "2001", freq="h", name="date")
    with pytest.raises(LmapError, match="less than a day"):
        lmap.read_records(pd.DataFrame({"rain": 5.0 * (hours == "2000-03-03 04:00")}, hours))
