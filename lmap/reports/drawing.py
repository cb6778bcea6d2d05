"""What all figures share."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import NormalDist
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from lmap.translations import Translator

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, PINK, SKY, YELLOW = COLOURS = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#cc79a7",
    "#56b4e9",
    "#f0e442",
)
GREY, PALE = "#555555", "#bbbbbb"
DISTRIBUTION_NAMES = {"gaucho": "Gaucho", "kappa": "Kappa"}
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # A station's name may hold dollar signs.
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titley": 1.0,  # Placing titles automatically takes a third of the time to draw.
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "savefig.dpi": 110,
}


@contextmanager
def house_style() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def distribution_name(name: str) -> str:
    return DISTRIBUTION_NAMES.get(name, name.upper())


def panels(
    count: int, columns: int, width: float, height: float, title: str, left: float = 0.75
) -> tuple[Figure, list[Axes]]:
    """Panels of `width` by `height` inches with their labels, above room for a legend.

    Fixed margins draw twice as fast as matplotlib's automatic layout.
    """
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    full_width, full_height = max(columns * width, 7) + left - 0.75, rows * height + 0.9
    figure = Figure((full_width, full_height))
    figure.suptitle(title, y=1 - 0.1 / full_height, fontweight="bold")
    grid = figure.add_gridspec(
        rows,
        columns,
        left=left / full_width,
        right=1 - 0.3 / full_width,
        top=1 - 0.62 / full_height,
        bottom=1.05 / full_height,
        wspace=0.75 / (width - 0.75),
        hspace=0.75 / (height - 0.75),
    )
    return figure, [figure.add_subplot(grid[index]) for index in range(count)]


def legend_below(figure: Figure, columns: int = 4) -> None:
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if entries:
        figure.legend(list(entries.values()), list(entries), loc="lower center", ncols=columns)


def logarithmic(axes: Axes, which: str, low: float, high: float) -> None:
    """A logarithmic axis with plain numbers."""
    getattr(axes, f"set_{which}scale")("log")
    axis = getattr(axes, f"{which}axis")
    steps = (1, 2, 3, 5, 7) if high < 12 * low else (1, 2, 5) if high < 150 * low else (1,)
    axis.set_major_locator(LogLocator(subs=steps))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_locator(NullLocator())


def chance_axis(axes: Axes) -> None:
    """Labels an x axis of normal scores in percent."""
    ticks = [1, 10, 50, 90, 99]
    axes.set_xticks([NormalDist().inv_cdf(tick / 100) for tick in ticks], map(str, ticks))


def degrees_label(value: float, axis: str, say: Translator) -> str:
    """
    >>> degrees_label(-70.5, "x", Translator("en"))
    '70.5°W'
    """
    value = round((value + 180) % 360 - 180 if axis == "x" else value, 6)
    sides = (say("°W"), "°E") if axis == "x" else ("°S", "°N")
    return f"{abs(value):g}{sides[int(value > 0)] if value else '°'}"


def geographic_axes(axes: Axes, latitude: float, say: Translator) -> None:
    axes.set_aspect(1 / max(math.cos(math.radians(latitude)), 0.1), adjustable="datalim")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: degrees_label(value, "x", say)))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: degrees_label(value, "y", say)))


def save(figure: Figure, path: Path, **options: Any) -> None:
    figure.savefig(path, pil_kwargs={"compress_level": 3}, **options)
