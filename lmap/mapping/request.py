"""Which layers the user asked for."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from lmap.arrays import Array
from lmap.errors import LmapError, require_choice, require_range, warn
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
        years = "y" if KINDS[self.kind].per == "years" else ""
        return (
            f"{self.kind}_{number_in_name(self.value)}{years}{f'_{self.side}' if self.side else ''}"
        )

    def compute(self, solution: Solution) -> Array:
        kind = KINDS[self.kind]
        if self.side and kind.bound:
            return kind.bound(solution, self.value, list(_SIDES).index(self.side))
        return kind.compute(solution, self.value)

    def layer(self, window: Window | None, say: Translator = ENGLISH) -> Layer:
        kind = KINDS[self.kind]
        title = say(kind.title, value=self.value)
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
    """
    >>> number_in_name(62.5), number_in_name(70.0)
    ('62p5', '70')
    """
    return np.format_float_positional(value, trim="-").replace(".", "p")


def checked_percents(percent: Levels) -> list[float]:
    values = _checked(percent, "--percent", 0, MAX_PERCENT, "70 for 70% of normal")
    if values and max(values) <= 1:
        warn(
            "--percent counts in percent: {value:g} means {value:g}% of normal, not {meant:g}%.",
            value=values[0],
            meant=100 * values[0],
        )
    return values


def checked_return_periods(return_period: Levels) -> list[float]:
    return _checked(return_period, "--return-period", 1, MAX_RETURN_PERIOD, "10 for 10 years")


def _checked(levels: Levels, option: str, above: float, most: float, example: str) -> list[float]:
    values = list(dict.fromkeys(np.atleast_1d(np.asarray(levels, float)).tolist()))
    if len(values) > MAX_LISTED:
        raise LmapError(f"{option}: has {len(values)} values. Give at most {MAX_LISTED}.")
    for value in values:
        if not above < value <= most:
            raise LmapError(
                f"{option}: {value:g} is out of range. Give more than {above:g} and at most "
                f"{most:g}, as in {example}."
            )
    return values


def choose_outputs(
    percent: Levels,
    return_period: Levels,
    layers: str | Iterable[str] | None,
    interval: float | None = None,
) -> list[Output]:
    """`layers` may name kinds, such as `probability`, or single layers, as `probability_70`."""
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
        for side in [None, *(_SIDES if interval and kind.bound else ())]
    ]
    if layers is None:
        return [output for output in possible if KINDS[output.kind].by_default]
    chosen: set[Output] = set()
    for name in [layers] if isinstance(layers, str) else layers:
        require_choice(name, dict.fromkeys([*KINDS, *(o.name for o in possible)]), "--layers:")
        kinds = (name, "wet_return_period") if name == "return_period" else (name,)
        matches = {
            o for o in possible if o.kind in kinds or name in (o.name, o._replace(side=None).name)
        }
        if not matches:
            option = "--return-period" if KINDS[name].per == "years" else "a fitting --percent"
            raise LmapError(f"--layers: {name} needs {option}. Add it.")
        chosen |= matches
    if not chosen:
        raise LmapError("--layers: the list is empty. Name at least one layer.")
    return [output for output in possible if output in chosen]


def possible_outputs(outputs: Sequence[Output], models: Sequence[WindowModel]) -> list[Output]:
    """Those that the models of one window, one for each zone, can all give."""
    lacking = {
        "depth": not all(model.has_mean for model in models),
        "shape2": any(model.distribution != "kappa" for model in models),
    }
    return [output for output in outputs if not lacking.get(output.kind)]
