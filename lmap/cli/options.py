"""Options that several commands share, so that each has one name and one meaning."""

import argparse
from typing import Any

from lmap.translations import LANGUAGES

_OPTIONS: dict[str, dict[str, Any]] = {
    "bounds": {
        "nargs": 4,
        "type": float,
        "metavar": ("W", "S", "E", "N"),
        "help": "keep only what lies in this box, in degrees of longitude and latitude",
    },
    "crs": {"help": "coordinate system of an input that does not state its own, as EPSG:32719"},
    "language": {"choices": LANGUAGES, "help": "language of figures and labels (default: en)"},
    "min_years": {
        "type": int,
        "metavar": "N",
        "help": "fewest complete totals that a gauge needs (default: 15)",
    },
    "overwrite": {"action": "store_true", "help": "replace the results of an earlier run"},
    "seed": {"type": int, "metavar": "N", "help": "seed of the random numbers (default: 0)"},
    "units": {"help": "units of the input's rain: mm, cm, m or in (default: as stated, else mm)"},
    "window": {
        "nargs": "+",
        "metavar": "W",
        "help": "windows, each a first month and a number of months, as in apr12",
    },
    "years": {
        "nargs": 2,
        "type": int,
        "metavar": ("FIRST", "LAST"),
        "help": "use only this period",
    },
}


def add_options(parser: argparse._ActionsContainer, *names: str) -> None:
    for name in names:
        parser.add_argument("--" + name.replace("_", "-"), **_OPTIONS[name])


def add_output(parser: argparse.ArgumentParser, metavar: str = "DIR") -> None:
    parser.add_argument("-o", "--output", required=True, metavar=metavar, help="where to write")
    add_options(parser, "overwrite")


def given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    """The options that the user set, as keywords. Defaults belong to the Python functions."""
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}
