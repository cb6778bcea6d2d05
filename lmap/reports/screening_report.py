"""The folder that `lmap screen` writes."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from lmap.arrays import Array
from lmap.errors import log
from lmap.files.export import file_stems, write_csv
from lmap.files.folder import ResultFolder
from lmap.gauges.records import document_records
from lmap.gauges.screening import FLAGS, Screening
from lmap.gauges.totals import monthly_means
from lmap.model.window import MONTH_NAMES, Window
from lmap.options import Options
from lmap.progress import progress_bar
from lmap.reports import drawing
from lmap.reports.drawing import BLUE, GREY, ORANGE, PALE, RED
from lmap.reports.report_folder import report_folder
from lmap.reports.screening_page import write_screening_page
from lmap.translations import Translator

ALWAYS_WRITTEN = ("index.html", "screening.csv", "totals.csv")


def write_screening_report(screening: Screening, options: Options) -> list[Path]:
    """Write the page, the tables and a figure for each station and window; list what is new."""
    say = options.say
    with report_folder("screen", options) as folder:
        table = screening.stations
        for flag, count in flag_counts(table).items():
            log.info("  %s: %d gauge(s)", FLAGS[flag], count)
        if options.writing.figures:
            table = table.assign(figure=_draw_stations(screening, folder, say))
        write_csv(table, folder.stage("screening.csv"))
        write_csv(screening.totals, folder.stage("totals.csv"))
        tables = ["screening.csv", "totals.csv"]
        if len(screening.filled):
            tables.append("filled.csv")
            write_csv(screening.filled, folder.stage("filled.csv"))
        write_screening_page(screening.records, table, tables, say, folder.stage("index.html"))
        document_records(screening.records, folder)
    return folder.published


def flag_counts(table: pd.DataFrame) -> dict[str, int]:
    return {flag: table["station"][table["flags"].str.contains(flag)].nunique() for flag in FLAGS}


def _draw_stations(screening: Screening, folder: ResultFolder, say: Translator) -> list[str]:
    ids = list(screening.records["station"].to_numpy())
    stems = dict(zip(ids, file_stems(ids), strict=True))
    seasons = dict(zip(ids, monthly_means(screening.records).T, strict=True))
    series = screening.totals.groupby(["station", "window"])
    names = []
    with drawing.house_style(say), progress_bar(len(screening.stations), "Drawing") as bar:
        sheet = _StationSheet(say)
        for row in screening.stations.itertuples():
            names.append(f"gauges/{stems[row.station]}_{row.window}.png" if row.years else "")
            if row.years:
                sheet.show(row, series.get_group((row.station, row.window)), seasons[row.station])
                drawing.save(sheet.figure, folder.stage(names[-1]), dpi=90)
            bar.update()
    return names


class _StationSheet:
    """One figure whose data are replaced for each station, which is much quicker than a new one."""

    def __init__(self, say: Translator) -> None:
        self._say = say
        self.figure = Figure((9, 6))
        layout = {
            "left": 0.09,
            "right": 0.98,
            "top": 0.84,
            "bottom": 0.09,
            "hspace": 0.38,
            "wspace": 0.45,
        }
        axes = self.figure.subplot_mosaic(
            [["series"] * 3, ["mass", "season", "tests"]], gridspec_kw=layout
        )
        self._series, self._mass, self._season = axes["series"], axes["mass"], axes["season"]
        self._title = self.figure.text(0.09, 0.95, "", fontweight="bold", fontsize=11)
        (self._near,) = self._series.plot([], [], color=PALE, label=say("Neighbours, scaled"))
        (self._own,) = self._series.plot([], [], ".-", color=BLUE, label=say("This gauge"))
        (self._trend,) = self._series.plot([], [], "--", color=GREY, label=say("Sen's slope"))
        (self._odd,) = self._series.plot([], [], "x", color=RED, markersize=9, label=say("Outlier"))
        self._break = self._series.axvline(0, color=ORANGE, label=say("Break"))
        self._series.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5)
        self._series.set_ylabel(say("Total (mm)"))
        self._series.locator_params("x", integer=True)
        (self._sums,) = self._mass.plot([], [], ".-", color=BLUE, markersize=3)
        self._mass.axline((0, 0), slope=1, color=PALE, zorder=0)
        self._mass.set(
            xlabel=say("Neighbours (m)"), ylabel=say("This gauge (m)"), title=say("Double mass")
        )
        self._bars = self._season.bar(range(12), np.zeros(12), color=BLUE)
        self._season.set_xticks(range(12), [say(name)[0].upper() for name in MONTH_NAMES])
        self._season.set(title=say("Mean of each month"), ylabel="mm")
        axes["tests"].axis("off")
        self._tests = axes["tests"].text(-0.3, 1.05, "", va="top", linespacing=1.5, fontsize=8.5)

    def show(self, row: Any, totals: pd.DataFrame, season: Array) -> None:
        window = Window.parse(row.window).in_words(self._say)
        self._title.set_text(f"{row.station:.30}  {row.name:.40}  ·  {window}")
        years = np.arange(row.first_year, row.last_year + 1)
        whole, odd = totals.set_index("year").reindex(years), totals[totals["outlier"]]
        self._own.set_data(years, whole["total"])
        self._near.set_data(years, whole["neighbours"])
        self._odd.set_data(odd["year"], odd["total"])
        centre = totals["total"].median() + row.sen_slope * (years - totals["year"].median())
        self._trend.set_data(years, centre)
        self._break.set_xdata([np.nan if pd.isna(row.break_year) else row.break_year - 0.5] * 2)
        top = max(totals[["total", "neighbours"]].max().max(), 1)
        self._series.set(xlim=(years[0] - 1, years[-1] + 1), ylim=(0, 1.08 * top))
        sums = totals[["neighbours", "total"]].dropna().cumsum().to_numpy() / 1000
        self._sums.set_data(*sums.T)
        reach = 1.05 * sums.max(initial=0.001)
        self._mass.set(xlim=(0, reach), ylim=(0, reach), visible=bool(sums.size))
        for bar, height in zip(self._bars, np.nan_to_num(season), strict=True):
            bar.set_height(height)
        self._season.set(
            ylim=(0, 1.08 * np.nan_to_num(season).max(initial=1)),
            visible=bool(np.isfinite(season).any()),
        )
        self._tests.set_text(self._results(row))

    def _results(self, row: Any) -> str:
        say = self._say
        lines = [
            say("{years} totals, {share:.0%} complete", years=row.years, share=row.completeness),
            say(
                "Trend: {slope:.2g} mm a year, p = {p:.3f}",
                slope=row.sen_slope,
                p=row.mann_kendall_p,
            ),
            say("Lag 1: {r:.2f}, p = {p:.3f}", r=row.lag_1, p=row.lag_1_p),
            f"Durbin-Watson: {row.durbin_watson:.2f}",
            f"SNHT: {row.snht:.1f}, p = {row.snht_p:.3f}",
            say(
                "Seasonality: {index:.2f}, day {day:.0f}",
                index=row.seasonality_index,
                day=row.mean_day,
            ),
        ]
        flags = [f"! {say(FLAGS[flag])}" for flag in row.flags.split()]
        return "\n".join([line for line in lines if not re.search(r"\bnan\b", line)] + flags)
