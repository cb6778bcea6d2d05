"""Which layers the user asked for."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from lmap.arrays import Array
from lmap.errors import LmapError, Message, require_choice, require_range, warn
from lmap.mapping.layers import KINDS
from lmap.mapping.solution import MAX_RETURN_PERIOD, Solution
from lmap.model.model import WindowModel
from lmap.model.window import Window
from lmap.rasters.writing.layer import Layer
from lmap.translations import ENGLISH, Translator, translatable

DEFAULT_PERCENT = (70.0, 40.0)
MAX_PERCENT = 1000.0
MAX_LISTED = 500
_SIDES = {
    "lower": translatable("{title} (lower bound)"),
    "upper": translatable("{title} (upper bound)"),
}
Levels = float | Sequence[float]


class Output(NamedTuple):
    """One layer of a window: its kind, and the percent or return period that it is for."""

    kind: str
    value: float | None = None
    side: str | None = None  # "lower" or "upper", for a confidence bound.

    @property
    def name(self) -> str:
        if self.value is None:
            return self.kind
        unit = "y" if KINDS[self.kind].per == "years" else ""
        name = f"{self.kind}_{number_in_name(self.value)}{unit}"
        return f"{name}_{self.side}" if self.side else name

    def compute(self, solution: Solution) -> Array:
        value = math.nan if self.value is None else self.value
        return KINDS[self.kind].compute(solution, value, self.side)

    def layer(
        self, window: Window | None, say: Translator = ENGLISH, *, of_blend: bool = False
    ) -> Layer:
        kind = KINDS[self.kind]
        title = say((of_blend and kind.title_for_blend) or kind.title, value=self.value)
        return Layer(
            f"{window.name}_{self.name}" if window else self.name,
            say(_SIDES[self.side], title=title) if self.side else title,
            kind.units,
            kind.palette,
            family=self.kind,
            group=window.in_words(say) if window else "",
        )


QUALITY_OUTPUT = Output("quality")


def number_in_name(value: float) -> str:
    """A number as it stands in the name of a layer or a file.

    >>> number_in_name(62.5), number_in_name(70.0)
    ('62p5', '70')
    """
    return np.format_float_positional(value, trim="-").replace(".", "p")


def checked_percents(percent: Levels) -> list[float]:
    values = _checked(
        percent,
        option="--percent",
        above=0,
        most=MAX_PERCENT,
        example=Message("70 for 70% of normal"),
    )
    if values and max(values) <= 1:
        warn(
            "--percent counts in percent: {value:g} means {value:g}% of normal, not {meant:g}%.",
            value=values[0],
            meant=100 * values[0],
        )
    return values


def checked_return_periods(return_period: Levels) -> list[float]:
    return _checked(
        return_period,
        option="--return-period",
        above=1,
        most=MAX_RETURN_PERIOD,
        example=Message("10 for 10 years"),
    )


def _checked(
    levels: Levels, *, option: str, above: float, most: float, example: Message
) -> list[float]:
    """The values in the order given, each once."""
    values = list(dict.fromkeys(np.atleast_1d(np.asarray(levels, float)).tolist()))
    if len(values) > MAX_LISTED:
        raise LmapError(
            "{option}: has {count} values. Give at most {most}.",
            option=option,
            count=len(values),
            most=MAX_LISTED,
        )
    for value in values:
        if not above < value <= most:
            raise LmapError(
                "{option}: {value:g} is out of range. Give more than {above:g} and at most "
                "{most:g}, as in {example}.",
                option=option,
                value=value,
                above=above,
                most=most,
                example=example,
            )
    return values


def choose_outputs(
    percent: Levels,
    return_period: Levels,
    layers: str | Iterable[str] | None,
    interval: float | None = None,
) -> list[Output]:
    """The layers that a window is to have, in the order of `KINDS`.

    `layers` may name kinds, such as `probability`, or single layers, as `probability_70`.
    """
    percents = checked_percents(percent)
    values: dict[str | None, Sequence[float | None]] = {
        None: [None],
        "percent": percents,
        "dry percent": [each for each in percents if each <= 100],
        "wet percent": [each for each in percents if each > 100],
        "years": checked_return_periods(return_period),
    }
    if interval is not None:
        require_range(interval, 50, 99.9, "--interval")
    possible = [
        Output(name, value, side)
        for name, kind in KINDS.items()
        for value in values[kind.per]
        for side in [None, *(_SIDES if interval and kind.has_bounds else ())]
    ]
    if layers is None:
        return [output for output in possible if KINDS[output.kind].by_default]
    chosen: set[Output] = set()
    for name in [layers] if isinstance(layers, str) else layers:
        chosen |= _outputs_named(name, possible)
    if not chosen:
        raise LmapError("--layers: the list is empty. Name at least one layer.")
    return [output for output in possible if output in chosen]


def _outputs_named(name: str, possible: Sequence[Output]) -> set[Output]:
    """All layers of a kind, or a single layer with its bounds."""
    known = dict.fromkeys([*KINDS, *(output.name for output in possible)])
    require_choice(name, known, "--layers:")
    kinds = (name, "wet_return_period") if name == "return_period" else (name,)
    matches = {
        output
        for output in possible
        if output.kind in kinds or name in (output.name, output._replace(side=None).name)
    }
    if matches:
        return matches
    if KINDS[name].per == "years":
        raise LmapError("--layers: {name} needs --return-period. Add it.", name=name)
    raise LmapError("--layers: {name} needs a fitting --percent. Add it.", name=name)


def possible_outputs(outputs: Sequence[Output], models: Sequence[WindowModel]) -> list[Output]:
    """The outputs that the models of one window, one for each zone, can all give."""
    lacking = {
        "depth": not all(model.has_mean for model in models),
        "shape2": any(model.distribution != "kappa" for model in models),
    }
    return [output for output in outputs if not lacking.get(output.kind)]
