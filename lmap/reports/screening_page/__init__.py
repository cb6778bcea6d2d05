"""The page of `lmap screen`, which shows what was read so that a wrong reading stands out."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from lmap.arrays import Array
from lmap.errors import Message, readable
from lmap.gauges.screening import FLAGS
from lmap.gauges.totals import mean_of, rain_of, station_frame, steps_a_year, years_of
from lmap.model.window import MONTH_NAMES, Window
from lmap.reports.page_templates import load_template
from lmap.reports.screening_page import svg_charts
from lmap.reports.screening_page.gauge_map import draw_gauge_map
from lmap.translations import Translator
from lmap.version import __version__


class _GaugeRow(NamedTuple):
    """A line of the page's table. `figures` pairs the name of a window with its file."""

    station: str
    name: str
    place: str
    annual: float
    period: str
    whole_years: str
    partial_years: str
    season: str
    flags: str
    figures: list[tuple[str, str]]


def write_screening_page(
    records: xr.Dataset, screened: pd.DataFrame, files: list[str], say: Translator, path: Path
) -> None:
    """Write the page, which needs no other file. `screened` is the table of screening.csv."""
    per_year, years = steps_a_year(records), years_of(records)
    rain = rain_of(records).reshape(years.size, per_year, -1)
    # Any month counts, since this shows the reading and not the climate.
    season = mean_of(rain)
    stations = station_frame(records).assign(annual=season.sum(axis=0))
    counts = np.isfinite(rain).sum(axis=1)
    ids = stations.index.to_numpy()
    initials = [say(month)[0].upper() for month in MONTH_NAMES]
    page = load_template(Path(__file__).with_name("screening.html")).render(
        say=say,
        version=__version__,
        source=records.attrs.get("source", ""),
        account=_account(records, say),
        warnings=[say("{text}", text=each) for each in records.encoding.get("warnings", [])],
        files=files,
        years=years,
        is_monthly=per_year == 12,
        unplaced=int(stations["lon"].isna().sum()),
        lacks_annual=(stations["annual"].isna() & stations["lon"].notna()).any(),
        map=draw_gauge_map(stations, say),
        coverage=svg_charts.coverage_chart(np.isfinite(rain).sum(axis=2), years),
        totals=svg_charts.totals_chart(rain.sum(axis=1), ids, years),
        seasons=svg_charts.season_chart(season, ids, initials) if per_year == 12 else None,
        gauges=_rows(stations, counts, season, years, screened, say),
    )
    path.write_text(readable(page), encoding="utf-8")


def _account(records: xr.Dataset, say: Translator) -> list[str]:
    lines: list[Message | str] = records.encoding.get("account") or list(
        records.attrs.get("understood", "").splitlines()
    )
    return [say("{text}", text=line) for line in lines]


def _rows(
    stations: pd.DataFrame,
    counts: Array,
    season: Array,
    years: Array,
    screened: pd.DataFrame,
    say: Translator,
) -> list[_GaugeRow]:
    windows = {name: Window.parse(name).in_words(say) for name in screened["window"].unique()}
    flags: dict[str, set[str]] = {station: set() for station in stations.index}
    figures: dict[str, list[tuple[str, str]]] = {station: [] for station in stations.index}
    for row in screened.to_dict("records"):
        flags[row["station"]].update(row["flags"].split())
        if row.get("figure"):
            figures[row["station"]].append((windows[row["window"]], row["figure"]))
    rows = []
    for number, (station, gauge) in enumerate(stations.to_dict("index").items()):
        own, whole = counts[:, number], counts[:, number] == len(season)
        observed = years[own > 0]
        rows.append(
            _GaugeRow(
                station=str(station),
                name=gauge["name"],
                place="" if np.isnan(gauge["lon"]) else f"{gauge['lon']:.2f}, {gauge['lat']:.2f}",
                annual=gauge["annual"],
                period=f"{observed[0]}–{observed[-1]}" if observed.size else "",
                whole_years=svg_charts.runs(whole),
                partial_years=svg_charts.runs((own > 0) & ~whole),
                season=svg_charts.small_bars(season[:, number]),
                flags=", ".join(say(text) for f, text in FLAGS.items() if f in flags[str(station)]),
                figures=figures[str(station)],
            )
        )
    return rows
