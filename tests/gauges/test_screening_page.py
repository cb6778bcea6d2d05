"""The page of `lmap screen` shows what was read, for any kind of records."""

import re
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

import lmap

HOSTILE = '</div><script>alert("{0}")</script>'


class Page(HTMLParser):
    """The elements of a written page, and its text."""

    def __init__(self, folder):
        super().__init__()
        self.elements, self.text = [], ""
        self.source = (folder / "index.html").read_text(encoding="utf-8")
        self.feed(self.source)

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data

    def all(self, tag):
        return [attributes for name, attributes in self.elements if name == tag]

    def row(self, number):
        return re.search(
            rf'(?s)id="g{number}">.*?</div></div>\n(?= *<div class="row"|</div>)', self.source
        )[0]


def records(lon=(-71, -70, -70.5), *, annual=False, names=("a", "b", "c")):
    """Gauge n averages 10 (n + 1) mm times the month's number, from 1991 to 1996."""
    months = pd.date_range("1991-01", periods=72, freq="MS", name="date")
    rain = pd.DataFrame({f"g{n}": 10.0 * (n + 1) * months.month for n in range(3)}, months)
    rain = rain.mul(np.repeat([0.5, 1.5, 1, 1, 1.2, 0.8], 12), axis=0)
    rain.loc["1993-01":"1994-03", "g1"] = np.nan
    if annual:
        rain = rain.groupby(months.year.rename("year")).sum(min_count=12)
    stations = pd.DataFrame(
        {"station": rain.columns, "name": names, "lon": lon, "lat": [-30, -31, -32]}
    )
    return lmap.read_records(rain, stations=None if lon is None else stations)


def page_of(records, folder, **options):
    lmap.write_screening(lmap.screen_records(records), folder, **{"figures": False} | options)
    return Page(folder)


def test_it_shows_the_amounts_years_and_place_of_each_gauge(tmp_path):
    page = page_of(records(), tmp_path)
    assert "Years: 1991 to 1996" in page.text
    row = page.row(1)
    assert ">-70.00, -31.00<" in row
    assert ">1560<" in row
    assert 'd="M0 0h2M4 0h2"/><path class="partial" d="M3 0h1"' in row
    assert "M5 0v-10.0" in row
    x, y = ([float(dot[axis]) for dot in page.all("circle")] for axis in ("cx", "cy"))
    assert x[0] < x[2] < x[1]
    assert y[0] < y[1] < y[2]
    assert (x[1] - x[0]) / (y[1] - y[0]) == pytest.approx(np.cos(np.radians(31)), abs=0.01)
    assert "highest: g2" in page.text


def test_it_needs_no_network_and_links_only_to_what_was_written(tmp_path):
    page = page_of(records(), tmp_path, figures=True)
    links = [link["href"] for link in page.all("a") if not link["href"].startswith("#")]
    assert sum(link.endswith(".png") for link in links) == 3
    assert all((tmp_path / link).is_file() for link in links)
    assert not re.search(r"https?:|src=", page.source)


def test_users_text_stays_text(tmp_path):
    page = page_of(records(names=(HOSTILE, "b", "c")), tmp_path)
    assert len(page.all("script")) == 1
    assert page.text.count(HOSTILE) == 2


def test_annual_records_without_coordinates_have_no_map_and_no_seasons(tmp_path):
    page = page_of(records(None, annual=True), tmp_path)
    assert "No gauge has coordinates" in page.text
    assert "Mean of each month" not in page.text
    assert ">2340<" in page.row(2)


def test_a_network_across_the_date_line_stays_together(tmp_path):
    page = page_of(records((179.5, -179.5, 180)), tmp_path)
    west, east, middle = (float(dot["cx"]) for dot in page.all("circle"))
    assert middle == pytest.approx((west + east) / 2, abs=0.1)
    assert east - west > 100


def test_it_shows_the_warnings_of_the_reading_in_the_chosen_language(tmp_path):
    with pytest.warns(lmap.LmapWarning, match="no coordinates for g2"):
        read = records((-71, -70, np.nan))
    page = page_of(read, tmp_path, language="es")
    assert page.all("html") == [{"lang": "es"}]
    assert re.search(r'id="warnings".*coordenadas.*g2', page.source)
    assert len(page.all("circle")) == 2
