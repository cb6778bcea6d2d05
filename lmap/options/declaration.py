"""How an option is declared, for the command line, the docstrings and the settings file alike."""

from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar

Value = TypeVar("Value")
_KEY = "option"


@dataclass(frozen=True)
class Declaration:
    """All that is known of an option, apart from its name and its default.

    The first sentence of `description` is the help on the command line, where `unset` says what
    happens without the option. `kind` is the type of one value, and `count` how many it takes.
    A settings file may also hold a value of a type in `also`.
    """

    description: str
    metavar: str | tuple[str, ...] | None = None
    kind: type = str
    count: int | Literal["many"] = 1
    choices: tuple[str, ...] | None = None
    unset: str = ""
    also: tuple[type, ...] = ()
    is_path: bool = False
    # Words that may stand in place of a path.
    names: tuple[str, ...] = ()

    @property
    def for_dialogs(self) -> str:
        """The description without what is said of Python, which comes last."""
        return self.description.partition(" From Python")[0]

    @property
    def summary(self) -> str:
        return self.description.partition(". ")[0].removesuffix(".")


def option(
    default: Value,
    description: str,
    metavar: str | tuple[str, ...] | None = None,
    kind: type = str,
    *,
    many: bool = False,
    choices: tuple[str, ...] | None = None,
    unset: str = "",
    also: tuple[type, ...] = (),
    is_path: bool = False,
    names: tuple[str, ...] = (),
) -> Value:
    """A field of a group. A tuple as `metavar` names each of a fixed number of values."""
    count = len(metavar) if isinstance(metavar, tuple) else 1
    declaration = Declaration(
        description,
        metavar=metavar,
        kind=bool if isinstance(default, bool) else kind,
        count="many" if many else count,
        choices=choices,
        unset=unset,
        also=also,
        is_path=is_path,
        names=names,
    )
    return field(default=default, metadata={_KEY: declaration})


def declarations_of(group: Any) -> dict[str, Declaration]:
    """Those of a group's class, or of one of its objects."""
    return {name: each.metadata[_KEY] for name, each in group.__dataclass_fields__.items()}
