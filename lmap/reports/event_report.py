"""The folder that `lmap events` writes."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from lmap.errors import log
from lmap.events.events import RARITY_OF_RUNS, Events
from lmap.files.export import file_stems, write_tables
from lmap.gauges.records import document_records
from lmap.model.window import Window
from lmap.options import Options
from lmap.reports import drawing
from lmap.reports.drawing import BLUE, GREY, RED, SKY
from lmap.reports.report_folder import report_folder
from lmap.translations import Translator

ALWAYS_WRITTEN = ("years.csv", "spells.csv", "summary.csv")
_MOST_GAUGE_FIGURES = 12
_MOST_LOGGED = 12


def write_event_report(events: Events, options: Options) -> list[Path]:
    """Write the tables, and a time line for each region and for the gauges of a small network."""
    say, years = options.say, events.years
    if years["station"].nunique() > _MOST_GAUGE_FIGURES and (years["station"] == "").any():
        years = years[years["station"] == ""]
    groups = list(years.groupby(["station", "region", "window"], sort=False))
    stems = file_stems(
        f"{window}_{station or f'region_{region}'}" for (station, region, window), _ in groups
    )
    with report_folder("events", options) as folder, drawing.house_style(options.say):
        write_tables(events, ("years", "spells", "summary"), folder)
        write_tables(events, ["filled"], folder, only_if_any=True)
        document_records(events.records, folder)
        folder.details["arguments"] = events.settings
        for stem, ((station, region, window), own) in zip(stems, groups, strict=True):
            name = station or (
                say("All gauges") if region == "all" else say("Region {name}", name=region)
            )
            if len(groups) <= _MOST_LOGGED:
                _log_rarest(f"{name}, {window}", own)
            if options.writing.figures:
                title = f"{name:.50}: {Window.parse(window).in_words(say)}"
                drawing.save(_time_line(own, title, say), folder.stage(f"figures/{stem}.png"))
    return folder.published


def _peaks(years: pd.DataFrame, most: int) -> pd.DataFrame:
    """The last years of the rarest runs that do not overlap."""
    rated = years.dropna(subset=RARITY_OF_RUNS).sort_values(RARITY_OF_RUNS, ascending=False)
    chosen: list[int] = []
    taken: set[int] = set()
    for index, row in rated.iterrows():
        span = set(range(row["year"] - row["multiyear_duration"] + 1, row["year"] + 1))
        if not span & taken and len(chosen) < most:
            chosen.append(index)
            taken |= span
    return rated.loc[chosen]


def _run_label(year: int, duration: int, window: str) -> str:
    """The years that a run covers, from the year in which its last total starts."""
    last = year + Window.parse(window).years_spanned - 1
    return str(last) if duration == 1 else f"{last - duration + 1}–{last}"


def _log_rarest(name: str, years: pd.DataFrame) -> None:
    runs = [
        f"{_run_label(row.year, row.multiyear_duration, row.window)} "
        f"(as dry in one year of {float(f'{row.multiyear_recurrence:.2g}'):g})"
        for row in _peaks(years, 3).itertuples()
    ]
    driest = years.nsmallest(3, "total")["year"].astype(str)
    log.info("%s: driest in %s; rarest runs %s", name, ", ".join(driest), ", ".join(runs))


def _time_line(years: pd.DataFrame, title: str, say: Translator) -> Figure:
    figure, (rain, rarity) = drawing.panels(2, 1, 9.5, 2.9, title, left=0.85)
    rarity.sharex(rain)
    percent = years["percent_of_normal"]
    for chosen, colour, label in (
        (percent < 100, RED, say("Dry spell")),
        (percent >= 100, SKY, say("Above normal")),
    ):
        rain.bar(years["year"][chosen], percent[chosen] - 100, 0.9, 100, color=colour, label=label)
    rain.axhline(100, color=GREY, linewidth=0.8)
    rain.set(ylabel=say("Percent of normal"), ylim=(0, None))
    rain.locator_params("x", integer=True)
    every = years.set_index("year").reindex(np.arange(years["year"].min(), years["year"].max() + 1))
    rarity.plot(
        every["multiyear_recurrence"], color=BLUE, label=say("Rarest run that ends in the year")
    )
    rarity.plot(every["return_period"], ".", color=GREY, markersize=4, label=say("The year alone"))
    for row in _peaks(years, 4).itertuples():
        label = _run_label(row.year, row.multiyear_duration, row.window)
        place = row.year, row.multiyear_recurrence
        rarity.annotate(label, place, (0, 4), textcoords="offset points", ha="center", fontsize=8)
    top = 3 * np.nanmax([10, *years["multiyear_recurrence"], *years["return_period"]])
    drawing.logarithmic(rarity, "y", 1, top)
    rarity.set(ylabel=say("Return period (years)"), ylim=(0.9, top))
    drawing.legend_below(figure)
    return figure
