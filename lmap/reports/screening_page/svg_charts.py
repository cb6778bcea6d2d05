"""Small charts as the paths of SVG, which a browser draws quickly even for thousands of gauges."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from lmap.arrays import Array

WIDTH, HEIGHT = 440, 150
_MOST_LINES = 400


class Tick(NamedTuple):
    position: float
    label: str


class SvgChart(NamedTuple):
    """Paths within WIDTH and HEIGHT: an area, or lines of gauges with their median and highest."""

    x_ticks: list[Tick]
    y_ticks: list[Tick]
    area: str = ""
    lines: Sequence[str] = ()
    median: str = ""
    highest: str = ""
    highest_gauge: str = ""

    @property
    def opacity(self) -> float:
        return round(float(np.clip(2 / np.sqrt(len(self.lines) + 1), 0.1, 0.7)), 2)


def coverage_chart(reporting: Array, years: Array) -> SvgChart:
    """The number of gauges with a value, from a row for each year and a column for each step."""
    y_ticks, top = _y_axis(reporting.max())
    heights = (HEIGHT * (1 - reporting.ravel() / top)).round(1)
    edges = np.linspace(0, WIDTH, heights.size + 1)[1:].round(2)
    steps = "".join(f"V{y:g}H{x:g}" for x, y in zip(edges, heights, strict=True))
    return SvgChart(_year_ticks(years), y_ticks, area=f"M0 {HEIGHT}{steps}V{HEIGHT}Z")


def totals_chart(totals: Array, ids: Array, years: Array) -> SvgChart | None:
    """Each gauge's total of each complete calendar year."""
    return _lines_chart(totals, ids, _year_ticks(years))


def season_chart(season: Array, ids: Array, initials: Sequence[str]) -> SvgChart | None:
    ticks = [Tick(round((n + 0.5) * WIDTH / 12, 1), text) for n, text in enumerate(initials)]
    return _lines_chart(season, ids, ticks)


def runs(chosen: Array) -> str:
    """A horizontal stroke for each run of chosen steps, each of which is 1 long.

    >>> runs(np.array([True, True, False, True]))
    'M0 0h2M3 0h1'
    """
    edges = np.flatnonzero(np.diff(np.concatenate([[False], chosen, [False]]))).reshape(-1, 2)
    return "".join(f"M{start} 0h{end - start}" for start, end in edges.tolist())


def small_bars(values: Array) -> str:
    """A vertical stroke for each value; the highest is 20 long."""
    scale = 20 / (np.nan_to_num(values).max() or 1)
    return "".join(f"M{n} 0v-{v * scale:.1f}" for n, v in enumerate(values.tolist()) if v > 0)


def _lines_chart(values: Array, ids: Array, x_ticks: list[Tick]) -> SvgChart | None:
    """A line for each column. Of very many, evenly spaced ranks and both extremes are drawn."""
    has_values = np.isfinite(values).any(axis=0)
    values, ids = values[:, has_values], ids[has_values]
    if not values.size:
        return None
    y_ticks, top = _y_axis(np.nanmax(values))
    heights = HEIGHT * (1 - values / top)
    ranked = np.argsort(np.nanmax(values, axis=0))
    shown = ranked[np.unique(np.linspace(0, ranked.size - 1, _MOST_LINES).round().astype(int))]
    median = np.ma.median(np.ma.masked_invalid(heights), axis=1).filled(np.nan)
    lines = [_line(heights[:, column]) for column in shown]
    return SvgChart(
        x_ticks,
        y_ticks,
        lines=lines,
        median=_line(median),
        highest=lines[-1],
        highest_gauge=ids[ranked[-1]],
    )


def _line(heights: Array) -> str:
    """A line with gaps, in which a lone value is a dot."""
    pieces, is_broken = [], True
    for number, height in enumerate(heights.tolist()):
        if not np.isnan(height):
            point = f"{(number + 0.5) * WIDTH / len(heights):.1f} {height:.1f}"
            pieces.append(f"M{point}h0" if is_broken else f"L{point}")
        is_broken = np.isnan(height)
    return "".join(pieces)


def _y_axis(highest: float) -> tuple[list[Tick], float]:
    values = MaxNLocator(5, steps=[1, 2, 5, 10], integer=True).tick_values(0, max(highest, 1))
    top = float(values[-1])
    return [Tick(round(HEIGHT * (1 - value / top), 1), f"{value:g}") for value in values], top


def _year_ticks(years: Array) -> list[Tick]:
    round_years = MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(years[0], years[-1] + 1)
    return [
        Tick(round((year - years[0] + 0.5) * WIDTH / years.size, 1), str(year))
        for year in years[np.isin(years, np.round(round_years, 6))]
    ]
