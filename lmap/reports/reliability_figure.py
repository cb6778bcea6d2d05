"""The figure that sets what a model predicts beside what happened."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lmap.model.window import Window
from lmap.regional.map_error import OWN_MAP
from lmap.regional.result import Fit
from lmap.reports import drawing
from lmap.reports.drawing import BLUE, GREY, ORANGE, PALE, RED
from lmap.translations import Translator, translatable

_TESTS = {
    "gauges": (translatable("Held-out gauges"), BLUE, "o"),
    "years": (translatable("Held-out years"), RED, "s"),
    "depths": (translatable("Depths in mm"), ORANGE, "^"),
}
_LIMITS = (0.02, 70)  # Percent of years. A level that was never undercut is drawn at the lowest.
_TICKS = (0.1, 1, 10, 50)


def reliability_figure(fit: Fit, window: Window, say: Translator) -> Figure:
    """The reliability diagram of the dry levels, and each decade's share of dry totals."""
    title = f"{say('Reliability')}: {window.in_words(say)}"
    figure, (levels, decades) = drawing.panels(
        count=2, columns=2, width=4.4, height=3.6, title=title
    )
    rows = fit.reliability[fit.reliability["window"] == window.name]
    if (fit.validation["depth_map"] == OWN_MAP).all():
        # Without a raster, the test of depths would promise more than any map can keep.
        rows = rows[rows["test"] != "depths"]
    _draw_levels(levels, rows, say)
    _draw_decades(decades, fit.decades[fit.decades["window"] == window.name], say)
    drawing.legend_below(figure, columns=3)
    return figure


def _draw_levels(axes: Axes, rows: pd.DataFrame, say: Translator) -> None:
    axes.plot(_LIMITS, _LIMITS, "--", color=GREY, linewidth=1, label=say("Expected"))
    for test, (label, colour, marker) in _TESTS.items():
        own = rows[rows["test"] == test].dropna(subset="observed")
        if len(own):
            observed = (100 * own["observed"]).clip(lower=_LIMITS[0])
            axes.plot(
                100 * own["expected"],
                observed,
                color=colour,
                marker=marker,
                markersize=4,
                linewidth=1,
                label=say(label),
            )
    axes.set(xscale="log", yscale="log", xlim=_LIMITS, ylim=_LIMITS)
    axes.minorticks_off()
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_ticks(_TICKS, [say.number(tick) for tick in _TICKS])
    axes.set(
        title=say("Years below the dry level (%)"), xlabel=say("Expected"), ylabel=say("Observed")
    )


def _draw_decades(axes: Axes, rows: pd.DataFrame, say: Translator) -> None:
    if rows.empty:
        axes.set_visible(False)
        return
    first, end = rows["first_year"], rows["last_year"] + 1
    axes.bar(
        first,
        100 * (rows["upper"] - rows["lower"]),
        end - first,
        bottom=100 * rows["lower"],
        align="edge",
        color=PALE,
        edgecolor="white",
        label=say("What chance allows"),
    )
    axes.hlines(100 * rows["expected"], first, end, GREY, "--", linewidth=1)
    axes.plot((first + end) / 2, 100 * rows["observed"], "ko", label=say("Observed"))
    axes.set(
        title=say("Years with {percent:g}% of normal or less (%)", percent=rows["percent"].iloc[0]),
        xlabel=say("Year"),
        ylim=(0, None),
    )
