"""The parser of the command line, built from the declarations of the options."""

import argparse
import inspect
import textwrap
from typing import Any

from lmap.cli.command import Command
from lmap.cli.commands import COMMANDS
from lmap.options import DECLARATIONS, GROUP_OF, GROUPS, as_list
from lmap.version import __version__

_REQUIRED = inspect.Parameter.empty
_WIDTH = 79


def build_parser() -> argparse.ArgumentParser:
    # A flag that could be shortened would stop later flags from sharing its first letters.
    parser = argparse.ArgumentParser(
        prog="lmap",
        description="Drought atlases by regional frequency analysis with L-moments.",
        epilog="Start with: lmap demo DIR",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"lmap {__version__}")
    subparsers = parser.add_subparsers(
        title="commands", metavar="COMMAND", required=True, prog="lmap"
    )
    for name, command in COMMANDS.items():
        examples = "".join(f"\n  lmap {example}" for example in command.examples)
        subparser = subparsers.add_parser(
            name,
            help=command.summary,
            usage=_usage(command),
            description=f"{textwrap.fill(command.summary, _WIDTH)}\n\nexamples:{examples}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        _add_options(subparser, command)
        subparser.set_defaults(run=command.run)
    return parser


def _usage(command: Command) -> str:
    """Only what is required, since a line with fifty options tells nobody anything."""
    words = []
    for name, default in command.defaults.items():
        declaration = DECLARATIONS[name]
        value = command.metavars.get(name, declaration.metavar)
        if name == command.positional:
            value = f"{value}..." if declaration.count == "many" else value
            words.append(f"{value}" if default is _REQUIRED else f"[{value}]")
        elif default is _REQUIRED:
            words.append(f"{'-o' if name == 'output' else '--' + name} {value}")
    return " ".join(["%(prog)s", *words, "[options]"])


def _add_options(parser: argparse.ArgumentParser, command: Command) -> None:
    defaults = command.defaults
    if command.positional:
        _add_positional(parser, command.positional, defaults.pop(command.positional))
    either = parser.add_mutually_exclusive_group(required=True) if command.either else parser
    sections = {title: parser.add_argument_group(f"more options: {title}") for title in GROUPS}
    required = [name for name, default in defaults.items() if default is _REQUIRED]
    for name in dict.fromkeys([*required, *command.leading, *defaults]):
        section: argparse._ActionsContainer = sections[GROUP_OF[name]]
        if name in command.either:
            section = either
        elif name in required or name in command.leading:
            section = parser
        _add_flag(section, name, defaults[name], command)


def _add_positional(parser: argparse.ArgumentParser, name: str, default: object) -> None:
    declaration, is_required = DECLARATIONS[name], default is _REQUIRED
    nargs: dict[str, Any] = {} if is_required else {"nargs": "?"}
    if declaration.count == "many":
        nargs = {"nargs": "+" if is_required else "*"}
    parser.add_argument(name, metavar=declaration.metavar, help=_help(name, None), **nargs)


def _add_flag(
    section: argparse._ActionsContainer, name: str, default: object, command: Command
) -> None:
    declaration, flag = DECLARATIONS[name], name.replace("_", "-")
    if default is True:
        text = f"do not {_help(name, None)}"
        section.add_argument(
            f"--no-{flag}", dest=name, action="store_false", default=None, help=text
        )
        return
    if default is False:
        section.add_argument(f"--{flag}", action="store_true", default=None, help=_help(name, None))
        return
    values: dict[str, Any] = {}
    if declaration.count == "many" and name not in command.single:
        values = {"nargs": "+", "action": "extend"}
    elif declaration.count not in (1, "many"):
        values = {"nargs": declaration.count}
    section.add_argument(
        *(["-o"] if name == "output" else []),
        f"--{flag}",
        type=declaration.kind,
        choices=declaration.choices,
        metavar=command.metavars.get(name, declaration.metavar),
        required=default is _REQUIRED,
        help=_help(name, default),
        **values,
    )


def _help(name: str, default: object) -> str:
    declaration = DECLARATIONS[name]
    text = declaration.summary[0].lower() + declaration.summary[1:]
    values = [] if default is _REQUIRED else as_list(default)
    shown = " ".join(f"{each:g}" if isinstance(each, float) else str(each) for each in values)
    if shown := shown or declaration.unset:
        text += f" (default: {shown})"
    return text.replace("%", "%%")
