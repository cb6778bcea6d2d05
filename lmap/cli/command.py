"""What a command is made of."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from lmap.options import DECLARATIONS

# The options that the user gave. Defaults belong to the functions, so the two cannot disagree.
Given = dict[str, Any]
Function = Callable[..., Any]


@dataclass(frozen=True)
class Command:
    """`positional` is the option that is given without a flag.

    `single` options take a list elsewhere, but one value here. Exactly one of `either` is needed.
    `more` are options that no signature of `functions` has. Help shows the `leading` options, which
    most runs need, and the `examples` before all the others.
    """

    summary: str
    functions: tuple[Function, ...]
    run: Callable[[Given], None]
    positional: str | None
    leading: tuple[str, ...] = ()
    examples: tuple[str, ...] = ()
    single: tuple[str, ...] = ()
    either: tuple[str, ...] = ()
    more: tuple[str, ...] = ()
    metavars: Mapping[str, str] = field(default_factory=dict)

    @property
    def defaults(self) -> dict[str, object]:
        """Each option with its default, which is `inspect.Parameter.empty` if it is required."""
        found = {
            name: parameter.default
            for function in self.functions
            for name, parameter in inspect.signature(function).parameters.items()
            if name in DECLARATIONS
        }
        return found | dict.fromkeys(self.more)
