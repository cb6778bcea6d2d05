"""Print the drought figures of some places as CSV."""

import argparse
import sys

import lmap
from lmap.cli.options import LAYER_OPTIONS, RASTER_OPTIONS, add_options, given


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("raster", metavar="RASTER", help="mean annual precipitation")
    add_options(parser, "model", required=True)
    add_options(parser.add_mutually_exclusive_group(required=True), "at", "points")
    add_options(parser.add_argument_group("layers"), *LAYER_OPTIONS)
    add_options(parser.add_argument_group("reading"), "columns", *RASTER_OPTIONS)


def run(arguments: argparse.Namespace) -> None:
    from lmap.files.export import csv_text

    # On Windows a redirected stream would get the local code page.
    if not sys.stdout.isatty() and hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8")
    print(csv_text(lmap.drought_at_points(**given(arguments))), end="")
