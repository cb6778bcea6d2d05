"""The charts of a bulletin: the water year's accumulated rain, and the history of the index."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from lmap.bulletin.preparation import Situation
from lmap.model.window import MONTH_NAMES
from lmap.monitoring.kernels import CLASS_COLOURS
from lmap.monitoring.periods import Period, month_in_words
from lmap.monitoring.ratings import spi_class
from lmap.reports.drawing import BLUE, GREY, ORANGE, PALE, PINK, RED, SKY
from lmap.translations import Translator

_DRIEST_COLOURS = (RED, ORANGE, PINK)
_FEWEST_YEARS_FOR_A_FAN = 10
_YEARS_NAMED = 4
_WIDTH = 7.2  # Inches: that of the printed text.


def accumulation_chart(situation: Situation, say: Translator) -> Figure:
    table, year = situation.tables.accumulation, situation.periods.water_year
    by_year = table.pivot_table("percent_of_normal", "year", "months", dropna=False)
    by_year.insert(0, 0, 0.0)
    earlier = by_year.drop(index=year.year, errors="ignore").dropna()
    figure = Figure((_WIDTH, 2.9))
    axes = figure.add_axes((0.075, 0.1, 0.62, 0.87))
    if year.year in by_year.index:
        now = by_year.loc[year.year].dropna()
        axes.plot(now, color=BLUE, linewidth=2.6, label=_year_label(year), zorder=5)
        _draw_fan(axes, now, earlier, say)
    normal = [0, *table.groupby("months")["normal"].first()]
    axes.plot(normal, color="black", linewidth=1.2, label=say("A normal year"))
    driest = earlier.iloc[:, -1].nsmallest(len(_DRIEST_COLOURS)).index
    for start, colour in zip(driest, _DRIEST_COLOURS, strict=False):
        label = _year_label(year._replace(year=start))
        axes.plot(earlier.loc[start], color=colour, linewidth=1, label=label)
    threshold = say("Threshold: {percent:g}%", percent=situation.threshold)
    axes.axhline(situation.threshold, color=GREY, linewidth=0.8, linestyle=":", label=threshold)
    names = [say(MONTH_NAMES[month % 12]) for month in range(year.first, year.last + 1)]
    letters = 3 if len({name[:3] for name in names}) == len(names) else 4
    axes.set_xticks(np.arange(len(names)) + 0.5, [name[:letters] for name in names], minor=True)
    axes.set_xticks(range(len(names) + 1), [])
    axes.tick_params(axis="x", which="minor", length=0)
    axes.set(xlim=(0, len(names)), ylim=(0, None), ylabel=say("% of a normal year"))
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), fontsize=8)
    return figure


def _year_label(year: Period) -> str:
    last = year.last // 12
    return str(year.year) if last == year.year else f"{year.year}–{last % 100:02}"


def _draw_fan(axes: Axes, now: pd.Series, earlier: pd.DataFrame, say: Translator) -> None:
    """This year so far, continued by the remaining months of each earlier year."""
    elapsed = now.index[-1]
    rest = earlier.loc[:, elapsed:]
    if rest.shape[1] < 2 or len(earlier) < _FEWEST_YEARS_FOR_A_FAN:
        return
    endings = rest.sub(rest[elapsed], axis=0) + now.iloc[-1]
    for share, opacity in ((0.9, 0.25), (0.5, 0.5)):
        low, high = endings.quantile([(1 - share) / 2, (1 + share) / 2]).to_numpy()
        label = say("{share:.0%} of possible endings", share=share)
        axes.fill_between(rest.columns, low, high, color=SKY, alpha=opacity, lw=0, label=label)


def history_chart(situation: Situation, say: Translator) -> Figure:
    """The index of the lead scale in the bulletin's month of every year."""
    periods = situation.periods
    table = situation.tables.history
    spi = table[table["months"] == periods.lead_scale].set_index("year")["spi"]
    figure = Figure((_WIDTH, 1.9))
    axes = figure.add_axes((0.075, 0.14, 0.9, 0.83))
    colours = [CLASS_COLOURS[number - 1] for number in spi_class(spi.to_numpy()).tolist()]
    axes.bar(spi.index, spi, width=0.85, color=colours, edgecolor=GREY, linewidth=0.3)
    for limit in (-1, -2):
        axes.axhline(limit, color=PALE, linewidth=0.6, zorder=0)
    named = {year: str(year) for year in spi[spi < 0].nsmallest(_YEARS_NAMED).index}
    if (year := periods.month // 12) in spi.index:
        axes.bar(year, spi[year], width=0.85, fill=False, edgecolor=BLUE, linewidth=1.6)
        named.pop(year, None)
        now = month_in_words(periods.month, say)
        axes.text(year + 0.5, max(spi.max(), 1) + 0.15, f"{now} ▾", color=BLUE, ha="right")
    for year, label in named.items():
        axes.text(year, spi[year] - 0.08, label, ha="center", va="top", rotation=90, fontsize=7)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set_ylim(min(spi.min(), -1.5) - 1 if len(spi) else -2, max([*spi, 1]) + 0.7)
    axes.set_ylabel("SPI")
    axes.margins(x=0.01)
    return figure
