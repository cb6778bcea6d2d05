"""What all figures share."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from statistics import NormalDist
from typing import Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator, ScalarFormatter

from lmap.reports.lettering import one_warning_of_letters, warn_of_missing_letters
from lmap.reports.png import write_png
from lmap.reports.rendering import pixels_of
from lmap.translations import ENGLISH, Translator, translatable
from lmap.translations.numerals import with_signs_of

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#cc79a7",
    "#56b4e9",
    "#f0e442",
)
BLUE, ORANGE, GREEN, RED, PINK, SKY = COLOURS[:6]
GREY, PALE = "#555555", "#bbbbbb"
VERDICT_COLOURS = (BLUE, ORANGE, RED, PALE)  # In the order of the verdicts on homogeneity.
DISTRIBUTION_NAMES = {"blend": translatable("Blend"), "gaucho": "Gaucho", "kappa": "Kappa"}
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # A station's name may hold dollar signs.
    "font.family": "DejaVu Sans",
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titley": 1.0,  # Placing titles automatically takes a third of the time to draw.
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
}
_SCREEN_DPI, PRINT_DPI = 110, 160
_LABEL_ROOM = 0.75  # Inches beside and below a panel.
_X_LABEL_GAP, _Y_LABEL_GAP = 0.28, 0.5
_TITLE_AND_LEGEND_ROOM = 0.9
_NARROWEST_FIGURE = 7


@dataclass(frozen=True)
class _Batch:
    """The figures of one `house_style` block: their language and their dots an inch."""

    say: Translator = ENGLISH
    dpi: int = _SCREEN_DPI


_batch: ContextVar[_Batch] = ContextVar("batch")
_spare_figures: ContextVar[dict[tuple[float, ...], Figure]] = ContextVar("spare figures")


@contextmanager
def house_style(say: Translator = ENGLISH, dpi: int = _SCREEN_DPI) -> Iterator[None]:
    """Draw the figures of a block in lmap's style, and leave the user's own settings alone.

    The numbers on their axes follow the language of `say`. One warning at the end names the words
    that the font could not draw, in place of matplotlib's warning for each letter. A block
    inside another one belongs to that one.
    """
    if _batch.get(None) is not None:
        yield
        return
    token = _batch.set(_Batch(say, dpi))
    try:
        with matplotlib.rc_context(_STYLE), one_warning_of_letters(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            yield
    finally:
        _batch.reset(token)


class _LocalTicks(ScalarFormatter):
    """matplotlib's usual labels of ticks, with the decimal sign of a language."""

    def __init__(self, language: str) -> None:
        super().__init__()
        self._language = language

    def __call__(self, x: float, pos: int | None = None) -> str:
        return with_signs_of(self._language, super().__call__(x, pos))

    def get_offset(self) -> str:
        return with_signs_of(self._language, super().get_offset())


def distribution_name(name: str) -> str:
    return DISTRIBUTION_NAMES.get(name, name.upper())


def panels(
    count: int, columns: int, width: float, height: float, title: str, left: float = _LABEL_ROOM
) -> tuple[Figure, list[Axes]]:
    """Panels of `width` by `height` inches with their labels, above room for a legend.

    `left` is the margin for the labels of the first column.
    Fixed margins draw twice as fast as matplotlib's automatic layout.
    """
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    full_width = max(columns * width, _NARROWEST_FIGURE) + left - _LABEL_ROOM
    full_height = rows * height + _TITLE_AND_LEGEND_ROOM
    spares, layout = _spare_figures.get({}), (count, columns, width, height, left)
    figure = spares.setdefault(layout, Figure((full_width, full_height)))
    figure.suptitle(title, y=1 - 0.1 / full_height, fontweight="bold")
    if figure.axes:
        _wipe(figure)
        return figure, figure.axes
    grid = figure.add_gridspec(
        rows,
        columns,
        left=left / full_width,
        right=1 - 0.3 / full_width,
        top=1 - 0.62 / full_height,
        bottom=1.05 / full_height,
        wspace=_LABEL_ROOM / (width - _LABEL_ROOM),
        hspace=_LABEL_ROOM / (height - _LABEL_ROOM),
    )
    return figure, [figure.add_subplot(grid[index]) for index in range(count)]


@contextmanager
def reusing_figures() -> Iterator[None]:
    """Let `panels` hand out its figures again, since making axes and ticks takes half the time.

    The figures of the block must be of one kind, and each must be saved before the next is drawn.
    """
    token = _spare_figures.set({})
    try:
        yield
    finally:
        _spare_figures.reset(token)


def _wipe(figure: Figure) -> None:
    """Remove what was drawn, and keep the axes with their ticks."""
    figure.legends.clear()
    for axes in figure.axes:
        for artist in [*axes.lines, *axes.collections, *axes.patches, *axes.texts]:
            artist.remove()
        axes.containers.clear()
        axes.set_visible(True)
        axes.relim()
        axes.set_autoscale_on(True)


def legend_below(figure: Figure, columns: int = 4) -> None:
    """Add one legend for all panels, with each label once."""
    entries: dict[str, Artist] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if entries:
        figure.legend(list(entries.values()), list(entries), loc="lower center", ncols=columns)


def logarithmic(axes: Axes, which: str, low: float, high: float) -> None:
    """Make the axis "x" or "y" logarithmic, with plain numbers for values from `low` to `high`."""
    axis = axes.xaxis if which == "x" else axes.yaxis
    if axis.get_scale() != "log":
        axes.set(**{f"{which}scale": "log"})
    steps = _ticks_a_decade(low, high)
    axis.set_major_locator(LogLocator(subs=steps))
    say = _batch.get(_Batch()).say
    axis.set_major_formatter(FuncFormatter(lambda value, _: say.number(value)))
    axis.set_minor_locator(NullLocator())


def _ticks_a_decade(low: float, high: float) -> tuple[int, ...]:
    """The first digits that get a tick: the wider the range, the fewer."""
    if high < 12 * low:
        return (1, 2, 3, 5, 7)
    if high < 150 * low:
        return (1, 2, 5)
    return (1,)


def fix_labels(axes: Axes) -> None:
    """Put the labels clear of short numbers, which saves measuring those in every panel."""
    width, height = (pixels / axes.figure.dpi for pixels in axes.bbox.size)
    axes.xaxis.set_label_coords(0.5, -_X_LABEL_GAP / height)
    axes.yaxis.set_label_coords(-_Y_LABEL_GAP / width, 0.5)


def chance_axis(axes: Axes) -> None:
    """Label an x axis of normal scores in percent."""
    ticks = [1, 10, 50, 90, 99]
    axes.set_xticks([NormalDist().inv_cdf(tick / 100) for tick in ticks], map(str, ticks))


def degrees_label(value: float, axis: str, say: Translator) -> str:
    """A longitude (axis "x") or a latitude (axis "y") as text.

    >>> degrees_label(-70.5, "x", Translator("en"))
    '70.5°W'
    """
    if axis == "x":
        value = (value + 180) % 360 - 180
    value = round(value, 6)
    if abs(value) in (0, 180):
        return f"{abs(value):g}°"
    negative, positive = (say("°W"), "°E") if axis == "x" else ("°S", "°N")
    return say.number(abs(value)) + (positive if value > 0 else negative)


def geographic_axes(axes: Axes, latitude: float, say: Translator) -> None:
    """Label both axes in degrees, and keep shapes true at `latitude`."""
    narrowing = max(math.cos(math.radians(latitude)), 0.1)
    axes.set_aspect(1 / narrowing, adjustable="datalim")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: degrees_label(value, "x", say)))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: degrees_label(value, "y", say)))


def save(figure: Figure, path: Path, *, dpi: int | None = None) -> None:
    """Write a figure as a PNG."""
    batch = _batch.get(_Batch())
    if batch.say != ENGLISH:
        for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
            if type(axis.get_major_formatter()) is ScalarFormatter:
                axis.set_major_formatter(_LocalTicks(batch.say.language))
    dpi = dpi or batch.dpi
    write_png(pixels_of(figure, dpi), path, dpi)
    warn_of_missing_letters(text.get_text() for text in figure.findobj(Text))
