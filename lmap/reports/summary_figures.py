"""Figures that sum up the records, their screening and the validation."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lmap.gauges.screening import FLAGS
from lmap.gauges.totals import CALENDAR_YEAR, monthly_means, totals_of
from lmap.model.window import MONTH_NAMES, Window
from lmap.regional.validation import RETURN_PERIODS
from lmap.reports import drawing
from lmap.reports.drawing import BLUE, GREY, ORANGE, PALE, SKY
from lmap.reports.screening_report import flag_counts
from lmap.translations import Translator, translatable

PREDICTOR_NAMES = {
    "constant": translatable("constant"),
    "exponential": translatable("exponential"),
    "logarithmic": translatable("logarithmic"),
    "quadratic": translatable("quadratic"),
    "kriged": translatable("kriged"),
}
_BAR_WIDTH = 0.4
_BAR_OFFSET = _BAR_WIDTH / 2  # Bars stand in pairs, on either side of their tick.


def records_figure(records: xr.Dataset, say: Translator) -> Figure:
    """How many series each year has, and how rain is spread over the months."""
    figure, (years, months) = drawing.panels(
        count=2, columns=2, width=4.4, height=3, title=say("The records")
    )
    complete = totals_of(records, CALENDAR_YEAR).count(axis=1)
    years.bar(complete.index, complete, width=1, color=BLUE)
    years.set(title=say("Series with a complete year"), xlabel=say("Year"))
    _draw_months(months, records, say)
    drawing.legend_below(figure)
    return figure


def _draw_months(axes: Axes, records: xr.Dataset, say: Translator) -> None:
    means = monthly_means(records)
    has_every_month = np.isfinite(means).all(axis=0)
    if not has_every_month.any():
        axes.set_visible(False)
        return
    low, median, high = np.quantile(means[:, has_every_month], [0.1, 0.5, 0.9], axis=1)
    months = range(12)
    axes.fill_between(months, low, high, color=SKY, alpha=0.4, label=say("Eight series in ten"))
    axes.plot(months, median, "o-", color=BLUE, label=say("Median"))
    axes.set_xticks(months, [say(name)[0].upper() for name in MONTH_NAMES])
    axes.set(title=say("Mean of each month"), ylabel="mm", ylim=(0, None))


def screening_figure(table: pd.DataFrame, window: Window, say: Translator) -> Figure:
    """How many series each test flagged in one window."""
    title = f"{say('Screening')}: {window.in_words(say)}"
    figure, (axes,) = drawing.panels(count=1, columns=1, width=6, height=2.6, title=title, left=2.0)
    counts = flag_counts(table[table["window"] == window.name])
    bars = axes.barh([say(FLAGS[flag]) for flag in counts], list(counts.values()), color=BLUE)
    axes.bar_label(bars, padding=3)
    axes.invert_yaxis()
    axes.set(
        xlabel=say("Series flagged, of {count}", count=table["station"].nunique()), xlim=(0, None)
    )
    return figure


def validation_figure(table: pd.DataFrame, window: Window, say: Translator) -> Figure:
    """Each predictor's error at held-out gauges, and how often their dry levels were undercut."""
    rows = table[table["window"] == window.name]
    title = f"{say('Validation')}: {window.in_words(say)}"
    figure, (errors, rates) = drawing.panels(
        count=2, columns=2, width=4.4, height=3, title=title, left=1.6
    )
    _draw_errors(errors, rows, say)
    _draw_undercut_rates(rates, rows[rows["used"]], say)
    drawing.legend_below(figure)
    return figure


def _draw_errors(axes: Axes, rows: pd.DataFrame, say: Translator) -> None:
    ticks = np.arange(len(rows))
    label = say("Held out by gauge")
    axes.barh(ticks - _BAR_OFFSET, rows["l_cv_rmse"], _BAR_WIDTH, color=BLUE, label=label)
    if "block_l_cv_rmse" in rows:
        label = say("Held out by block")
        axes.barh(ticks + _BAR_OFFSET, rows["block_l_cv_rmse"], _BAR_WIDTH, color=SKY, label=label)
    names = [
        say(PREDICTOR_NAMES[row.predictor]) + (f"\n({say('chosen')})" if row.used else "")
        for row in rows.itertuples()
    ]
    axes.set_yticks(ticks, names)
    axes.invert_yaxis()
    axes.locator_params("x", nbins=5)
    axes.set(title=say("Error of L-Cv (RMSE); less is better"))


def _draw_undercut_rates(axes: Axes, used: pd.DataFrame, say: Translator) -> None:
    expected = 100 / np.array(RETURN_PERIODS)
    observed = 100 * used[[f"undercut_{years}y" for years in RETURN_PERIODS]].mean()
    ticks = np.arange(len(RETURN_PERIODS))
    axes.bar(ticks - _BAR_OFFSET, expected, _BAR_WIDTH, color=PALE, label=say("Expected"))
    bars = axes.bar(ticks + _BAR_OFFSET, observed, _BAR_WIDTH, color=ORANGE, label=say("Observed"))
    axes.bar_label(bars, labels=[say.number(rate, ".1f") for rate in observed], color=GREY)
    axes.set_xticks(ticks, [f"{years} {say('years')}" for years in RETURN_PERIODS])
    axes.set(title=say("Years below the dry level (%)"))
