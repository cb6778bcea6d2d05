"""Classes and colours. A value on a break belongs to the class below it, everywhere."""

import math
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lmap.arrays import Array
from lmap.translations import ENGLISH, Translator

# These stay ordered for colour-blind readers. The first follows matplotlib's inferno, and the
# others are Cynthia Brewer's ColorBrewer schemes.
DRYNESS = ("#fffde0", "#fbd75b", "#f98e09", "#d24644", "#932667", "#4a1a6e")
WETNESS = ("#ffffd9", "#c7e9b4", "#41b6c4", "#225ea8", "#081d58")
NEUTRAL = ("#f7fcfd", "#bfd3e6", "#8c96c6", "#88419d", "#4d004b")
DRY_TO_WET = ("#543005", "#bf812d", "#f6e8c3", "#f5f5f5", "#c7eae5", "#35978f", "#003c30")
_MOST_CLASSES = 10
_ISOHYETS = (5, 10, 25, 50, 100, 150, 200, 300, 400, 500, 750, 1000, 1500, 2000, 3000, 5000, 8000)


class Style(NamedTuple):
    """For each class its upper limit (or its value, if `categorical`), colour and label."""

    limits: tuple[float, ...]
    colours: tuple[str, ...]
    labels: tuple[str, ...]
    categorical: bool
    say: Translator = ENGLISH

    @property
    def legend(self) -> tuple[str, ...]:
        """The labels for a reader, with the language's decimal sign. Tables use `labels`."""
        return self.labels if self.categorical else _range_labels(self.limits[:-1], self.say)

    def classify(self, values: Array) -> Array:
        """The number of limits that each value exceeds. NaN exceeds all."""
        exact = np.asarray(values, float)
        within = np.zeros(exact.shape, "i2")
        for limit in self.limits:  # With so few limits, this is quicker than a search.
            within += exact <= limit
        return len(self.limits) - within.astype(np.intp)


@dataclass(frozen=True)
class Palette:
    """Without `breaks` or `flags`, round breaks are chosen to span the values.

    `flags` names the values of a layer of classes or, if `bitwise`, its bits.
    """

    ramp: tuple[str, ...]
    breaks: tuple[float, ...] = ()
    flags: dict[int, str] = field(default_factory=dict)
    bitwise: bool = False

    @property
    def categories(self) -> bool:
        return bool(self.flags)

    def style(
        self, low: float, high: float, present: frozenset[int], say: Translator = ENGLISH
    ) -> Style:
        """`present` holds the values that occur in a bitwise layer."""
        if self.bitwise:
            values = sorted({0, *self.flags, *present})
            labels = [
                "; ".join(say(text) for bit, text in self.flags.items() if value & bit)
                or say("no flag")
                for value in values
            ]
            colours = [_flag_colour(value, self.ramp) for value in values]
            return Style(tuple(values), tuple(colours), tuple(labels), True)
        if self.flags:
            names = tuple(say(text) for text in self.flags.values())
            return Style(tuple(self.flags), _spread(self.ramp, len(names)), names, True)
        breaks = self.breaks or round_breaks(low, high) or (float(f"{low:.3g}"),)
        # Cells are float32, in which 0.1 is a little more than 0.1.
        limits = (*(float(np.float32(limit)) for limit in breaks), math.inf)
        return Style(
            limits, _spread(self.ramp, len(limits)), _range_labels(breaks, ENGLISH), False, say
        )


def _range_labels(breaks: tuple[float, ...], say: Translator) -> tuple[str, ...]:
    numbers = [say.number(each) for each in breaks]
    between = [f"{low} – {high}" for low, high in pairwise(numbers)]
    return f"≤ {numbers[0]}", *between, f"> {numbers[-1]}"


def round_breaks(low: float, high: float) -> tuple[float, ...]:
    """Round numbers inside a range: evenly spaced, or growing where it spans magnitudes.

    >>> round_breaks(0.103, 0.157)
    (0.11, 0.12, 0.13, 0.14, 0.15)
    >>> round_breaks(60, 900)
    (100.0, 150.0, 200.0, 300.0, 400.0, 500.0, 750.0)
    """
    if not high - low > 1e-5 * abs(high):
        return (float(f"{high:.3g}") if math.isfinite(high) else 0.0,)
    if high > 100 and 0 <= low < high / 5:
        return tuple(float(mm) for mm in _ISOHYETS if low < mm < high)[-_MOST_CLASSES - 3 :]
    magnitude = 10.0 ** math.floor(math.log10((high - low) / _MOST_CLASSES))
    step = next(
        s * magnitude for s in (1, 2, 5, 10, 20) if high - low <= s * magnitude * _MOST_CLASSES
    )
    multiples = range(math.floor(low / step) + 1, math.ceil(high / step))
    return tuple(float(f"{multiple * step:.10g}") for multiple in multiples)


def _spread(ramp: tuple[str, ...], count: int) -> tuple[str, ...]:
    anchors = np.array([list(bytes.fromhex(colour[1:])) for colour in ramp])
    positions = np.linspace(0, len(ramp) - 1, count)
    channels = [np.interp(positions, np.arange(len(ramp)), channel) for channel in anchors.T]
    return tuple("#" + bytes(rgb).hex() for rgb in np.rint(channels).astype(int).T.tolist())


def _flag_colour(value: int, ramp: tuple[str, ...]) -> str:
    """The colour of the highest bit, darker for each other bit that is set."""
    shade = 0.75 ** max(value.bit_count() - 1, 0)
    channels = bytes.fromhex(ramp[value.bit_length()][1:])
    return "#" + bytes(round(channel * shade) for channel in channels).hex()
