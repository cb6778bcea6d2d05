"""The `lmap` command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import logging
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module

from lmap.errors import LmapError, LmapWarning, log
from lmap.version import __version__

COMMANDS = ("demo", "atlas", "screen", "fit", "grid", "map", "point", "events", "rarity", "storms")


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="lmap",
        description="Drought atlases by regional frequency analysis with L-moments.",
        epilog="Start with: lmap demo DIR",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"lmap {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        module = import_module(f"lmap.cli.{name}_command")
        # A flag that could be shortened would stop later flags from sharing its first letters.
        command = commands.add_parser(
            name, help=module.__doc__, description=module.__doc__, allow_abbrev=False
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    arguments = build_parser().parse_args(argv)
    try:
        with _messages_on_standard_error():
            arguments.run(arguments)
    except LmapError as error:
        print(f"lmap: error: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:
        return 141
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(
            f"lmap: error: {place}{error.strerror or error}. Check the path and its permissions.",
            file=sys.stderr,
        )
        return 2
    except KeyboardInterrupt:
        print("lmap: interrupted. Earlier results are unchanged.", file=sys.stderr)
        return 130
    return 0


@contextmanager
def _messages_on_standard_error() -> Iterator[None]:
    # A Windows console or pipe may not be able to encode a station's name.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    handler = logging.StreamHandler(sys.stderr)
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", LmapWarning)
            warnings.showwarning = _show_warning
            yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    log.warning("warning: %s", message)
