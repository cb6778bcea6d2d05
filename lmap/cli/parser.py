"""The parser of the command line, built from the declarations of the options."""

import argparse
import textwrap
from typing import Any, NoReturn

from lmap.cli.command import Command, flag_of
from lmap.cli.commands import COMMANDS
from lmap.options import GROUP_OF, GROUPS
from lmap.version import __version__

_WIDTH = 79


class _HintingParser(argparse.ArgumentParser):
    """Adds a remedy to argparse's own messages."""

    def error(self, message: str) -> NoReturn:
        if message.endswith(" arguments"):  # As in "expected 2 arguments".
            message += ". Separate them by spaces, and write decimals with a point"
        super().error(f"{message}. See {self.prog} --help.")


def build_parser() -> argparse.ArgumentParser:
    # A flag that could be shortened would stop later flags from sharing its first letters.
    parser = _HintingParser(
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
        subparser.set_defaults(command=command)
    return parser


def _usage(command: Command) -> str:
    """Only what is required, since a line with fifty options tells nobody anything."""
    words = []
    for name in command.first:
        declaration = command.options[name]
        value = f"{declaration.metavar}..." if declaration.count == "many" else declaration.metavar
        if name == command.positional:
            words.append(f"{value}" if command.requires(name) else f"[{value}]")
        elif command.requires(name):
            words.append(f"{'-o' if name == 'output' else flag_of(name)} {value}")
    return " ".join(["%(prog)s", *words, "[options]"])


def _add_options(parser: argparse.ArgumentParser, command: Command) -> None:
    either = parser.add_mutually_exclusive_group(required=True) if command.either else parser
    sections = {title: parser.add_argument_group(f"more options: {title}") for title in GROUPS}
    for name in command.options:
        if name == command.positional:
            _add_positional(parser, name, command)
        elif name in command.either:
            _add_flag(either, name, command)
        else:
            _add_flag(parser if name in command.first else sections[GROUP_OF[name]], name, command)


def _add_positional(parser: argparse.ArgumentParser, name: str, command: Command) -> None:
    declaration, is_required = command.options[name], command.requires(name)
    nargs: dict[str, Any] = {} if is_required else {"nargs": "?"}
    if declaration.count == "many":
        nargs = {"nargs": "+" if is_required else "*"}
    parser.add_argument(name, metavar=declaration.metavar, help=_help(name, command), **nargs)


def _add_flag(section: argparse._ActionsContainer, name: str, command: Command) -> None:
    declaration, default, text = command.options[name], command.defaults[name], _help(name, command)
    if default is True:
        section.add_argument(
            flag_of(f"no_{name}"),
            dest=name,
            action="store_false",
            default=None,
            help=f"do not {text}",
        )
        return
    if default is False:
        section.add_argument(flag_of(name), action="store_true", default=None, help=text)
        return
    values: dict[str, Any] = {}
    if declaration.count == "many":
        values = {"nargs": "+", "action": "extend"}
    elif declaration.count != 1:
        values = {"nargs": declaration.count}
    section.add_argument(
        *(["-o"] if name == "output" else []),
        flag_of(name),
        choices=declaration.choices,
        metavar=declaration.metavar,
        required=command.requires(name),
        help=text,
        **values,
    )


def _help(name: str, command: Command) -> str:
    declaration = command.options[name]
    text = declaration.summary[0].lower() + declaration.summary[1:]
    if default := command.shown_default(name) or declaration.unset:
        text += f" (default: {default})"
    return text.replace("%", "%%")
