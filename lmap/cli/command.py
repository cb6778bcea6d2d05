"""What a command is made of."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from lmap.options import DECLARATIONS, as_list
from lmap.options.declaration import Declaration

# The options that the user gave. Defaults belong to the functions, so the two cannot disagree.
Given = dict[str, Any]
Function = Callable[..., Any]


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


@dataclass(frozen=True)
class Command:
    """`positional` is the option that is given without a flag.

    `own` holds the fields of an option's declaration that differ in this command. Exactly one of
    `either` is needed. `more` are options that no signature of `functions` has. Help shows the
    `examples` and the `leading` options, which most runs need, before all the others.
    """

    summary: str
    functions: tuple[Function, ...]
    run: Callable[[Given], None]
    positional: str | None
    leading: tuple[str, ...] = ()
    examples: tuple[str, ...] = ()
    either: tuple[str, ...] = ()
    more: tuple[str, ...] = ()
    own: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    @cached_property
    def defaults(self) -> dict[str, object]:
        """Each option with its default, which is `inspect.Parameter.empty` if it is required."""
        found = {
            name: parameter.default
            for function in self.functions
            for name, parameter in inspect.signature(function).parameters.items()
            if name in DECLARATIONS
        }
        return found | dict.fromkeys(self.more)

    @cached_property
    def first(self) -> list[str]:
        """The options that are shown first: the positional, the required and the leading ones."""
        required = [name for name in self.defaults if self.requires(name)]
        positional = [self.positional] if self.positional else []
        return list(dict.fromkeys([*positional, *required, *self.leading]))

    @cached_property
    def options(self) -> dict[str, Declaration]:
        """The declaration of each option, in the order in which they are shown."""
        return {
            name: replace(DECLARATIONS[name], **self.own[name])
            if name in self.own
            else DECLARATIONS[name]
            for name in [*self.first, *self.defaults]
        }

    def requires(self, name: str) -> bool:
        return self.defaults[name] is inspect.Parameter.empty

    def shown_default(self, name: str) -> str:
        """The default as one would type it, or nothing for a switch or an option with none."""
        default = self.defaults[name]
        values = [] if self.requires(name) or isinstance(default, bool) else as_list(default)
        return " ".join(f"{each:g}" if isinstance(each, float) else str(each) for each in values)
