"""The folder that `lmap storms` writes."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from lmap.errors import log
from lmap.events.storms import Storms
from lmap.files.export import write_tables
from lmap.files.inputs import note_inputs
from lmap.model.window import Window
from lmap.options import Options
from lmap.reports import drawing
from lmap.reports.drawing import BLUE, GREEN, GREY, ORANGE
from lmap.reports.report_folder import report_folder
from lmap.translations import Translator, translatable

_METHODS = {
    "derived": (translatable("Derived from storms"), BLUE, "-"),
    "normal": (translatable("Normal"), ORANGE, "--"),
    "lognormal": (translatable("Lognormal"), GREEN, ":"),
}


def write_storm_report(storms: Storms, options: Options) -> list[Path]:
    """Write the tables and the figure, and return what was written."""
    say = options.say
    with report_folder("storms", options) as folder, drawing.house_style(options.say):
        write_tables(storms, ("parameters", "moments", "quantiles", "return_periods"), folder)
        write_tables(storms, ("storms", "totals", "resampling"), folder, only_if_any=True)
        folder.details["arguments"] = storms.settings
        note_inputs(map(Path, storms.parameters.attrs.get("inputs", [])))
        if options.writing.figures:
            drawing.save(_figure(storms, say), folder.stage("storms.png"))
    log.info("%s", storms.moments.to_string(index=False, float_format="{:.4g}".format, na_rep=""))
    return folder.published


def _figure(storms: Storms, say: Translator) -> Figure:
    period = Window.parse(storms.parameters["window"][0]).in_words(say)
    count = 2 if len(storms.resampling) else 1
    figure, panels = drawing.panels(count, 2, 5, 3.8, f"{say('Distribution of totals')}: {period}")
    axes, quantiles = panels[0], storms.quantiles
    for name, (label, colour, line) in _METHODS.items():
        if name in quantiles:
            axes.plot(
                special.ndtri(quantiles["probability"]),
                quantiles[name],
                line,
                color=colour,
                label=say(label),
            )
    if len(storms.totals):
        totals = np.sort(storms.totals["total"].dropna())
        chances = (np.arange(1, totals.size + 1) - 0.35) / totals.size
        axes.plot(
            special.ndtri(chances),
            totals,
            "o",
            color=GREY,
            markersize=4,
            label=say("Observed totals"),
        )
    drawing.chance_axis(axes)
    axes.set(xlabel=say("Chance of less rain (%)"), ylabel=say("Total (mm)"), ylim=(0, None))
    if count == 2:
        _draw_resampling(panels[1], storms, say)
    drawing.legend_below(figure)
    return figure


def _draw_resampling(axes: Axes, storms: Storms, say: Translator) -> None:
    table = storms.resampling[storms.resampling["statistic"] == "standard_deviation"]
    for shift, (name, own) in zip((-0.1, 0.1), table.groupby("method"), strict=True):
        axes.errorbar(
            own["years"] + shift,
            own["mean"],
            own["spread"],
            fmt="o",
            capsize=3,
            color=_METHODS[name][1],
        )
    axes.set_xticks(table["years"].unique())
    axes.set(xlabel=say("Years of record"), ylabel=say("Standard deviation (mm)"), ylim=(0, None))
    axes.set_title(say("Estimates from short records: mean and spread"))
