"""Figures that sum up the records, their screening and the validation."""

import numpy as np
import pandas as pd
import xarray as xr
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


def records_figure(records: xr.Dataset, say: Translator) -> Figure:
    figure, (count, season) = drawing.panels(2, 2, 4.4, 3, say("The records"))
    complete = totals_of(records, CALENDAR_YEAR).count(axis=1)
    count.bar(complete.index, complete, width=1, color=BLUE)
    count.set(title=say("Series with a complete year"), xlabel=say("Year"))
    monthly = monthly_means(records)
    monthly = monthly[:, np.isfinite(monthly).all(axis=0)]
    season.set_visible(bool(monthly.size))
    if monthly.size:
        low, middle, high = np.quantile(monthly, [0.1, 0.5, 0.9], axis=1)
        season.fill_between(
            range(12), low, high, color=SKY, alpha=0.4, label=say("Eight series in ten")
        )
        season.plot(range(12), middle, "o-", color=BLUE, label=say("Median"))
        season.set_xticks(range(12), [say(name)[0].upper() for name in MONTH_NAMES])
        season.set(title=say("Mean of each month"), ylabel="mm", ylim=(0, None))
    drawing.legend_below(figure)
    return figure


def screening_figure(table: pd.DataFrame, window: Window, say: Translator) -> Figure:
    title = f"{say('Screening')}: {window.in_words(say)}"
    figure, (axes,) = drawing.panels(1, 1, 6, 2.6, title, left=2.0)
    counts = flag_counts(table[table["window"] == window.name])
    axes.bar_label(
        axes.barh([say(FLAGS[flag]) for flag in counts], list(counts.values()), color=BLUE),
        padding=3,
    )
    axes.invert_yaxis()
    axes.set(
        xlabel=say("Series flagged, of {count}", count=table["station"].nunique()), xlim=(0, None)
    )
    return figure


def validation_figure(table: pd.DataFrame, window: Window, say: Translator) -> Figure:
    own = table[table["window"] == window.name]
    title = f"{say('Validation')}: {window.in_words(say)}"
    figure, (errors, rates) = drawing.panels(2, 2, 4.4, 3, title, left=1.6)
    rows = np.arange(len(own))
    errors.barh(rows - 0.2, own["l_cv_rmse"], 0.4, color=BLUE, label=say("Held out by gauge"))
    if "block_l_cv_rmse" in own:
        errors.barh(
            rows + 0.2, own["block_l_cv_rmse"], 0.4, color=SKY, label=say("Held out by block")
        )
    labels = [
        say(PREDICTOR_NAMES[row.predictor]) + (f"\n({say('chosen')})" if row.used else "")
        for row in own.itertuples()
    ]
    errors.set_yticks(rows, labels)
    errors.invert_yaxis()
    errors.locator_params("x", nbins=5)
    errors.set(title=say("Error of L-Cv (RMSE); less is better"))
    found = 100 * own[own["used"]][[f"undercut_{years}y" for years in RETURN_PERIODS]].mean()
    columns = np.arange(len(RETURN_PERIODS))
    rates.bar(columns - 0.2, 100 / np.array(RETURN_PERIODS), 0.4, color=PALE, label=say("Expected"))
    rates.bar_label(
        rates.bar(columns + 0.2, found, 0.4, color=ORANGE, label=say("Observed")),
        fmt="%.1f",
        color=GREY,
    )
    rates.set_xticks(columns, [f"{years} {say('years')}" for years in RETURN_PERIODS])
    rates.set(title=say("Years below the dry level (%)"))
    drawing.legend_below(figure)
    return figure
