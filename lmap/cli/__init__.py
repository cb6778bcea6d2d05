"""The `lmap` command: parse, call, print."""

import logging
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from lmap.cli.given import given_options
from lmap.cli.parser import build_parser
from lmap.errors import LmapError, LmapWarning, Message, log
from lmap.files.inputs import watch_inputs
from lmap.garbage import leave_garbage_at_exit, seldom_collecting
from lmap.translations import Translator

__all__ = ["build_parser", "main"]
_FAILED, _INTERRUPTED, _PIPE_CLOSED = 2, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    parser, words = build_parser(), sys.argv[1:] if argv is None else argv
    if not words:
        parser.print_help(sys.stderr)
        return _FAILED
    namespace, unknown = parser.parse_known_args(words)
    parsed = vars(namespace)
    command = parsed.pop("command")
    if argv is None:  # Else this is part of someone's program.
        leave_garbage_at_exit()
    say = Translator(parsed.get("language") or "en")
    try:
        with _messages_on_standard_error(say), watch_inputs(), seldom_collecting():
            command.run(given_options(command, parsed, unknown))
    except BrokenPipeError:
        return _PIPE_CLOSED
    except (LmapError, OSError, MemoryError) as error:
        print(say("lmap: error: {problem}", problem=_explained(error)), file=sys.stderr)
        return _FAILED
    except KeyboardInterrupt:
        print(say("lmap: interrupted. Earlier results are unchanged."), file=sys.stderr)
        return _INTERRUPTED
    return 0


def _explained(error: LmapError | OSError | MemoryError) -> Message:
    if isinstance(error, LmapError):
        return error.message
    if isinstance(error, MemoryError):
        return Message(
            "The machine ran out of memory. Close other programs, give --workers 1, or ask for "
            "less with --bounds, --years or --window."
        )
    place = f"{error.filename}: " if error.filename else ""
    return Message(
        "{place}{cause}. Check the path and its permissions.",
        place=place,
        cause=error.strerror or error,
    )


@contextmanager
def _messages_on_standard_error(say: Translator) -> Iterator[None]:
    def show_warning(message: Warning | str, *_: object, **__: object) -> None:
        doubt = message.message if isinstance(message, LmapWarning) else message
        log.warning("%s", say("warning: {doubt}", doubt=doubt))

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
            warnings.showwarning = show_warning
            yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
