"""Print the drought figures of some places as CSV."""

import argparse

import lmap
from lmap.cli.options import LAYER_OPTIONS, RASTER_OPTIONS, add_options, given


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("raster", metavar="RASTER", help="mean annual precipitation")
    add_options(parser, "model", required=True)
    add_options(parser.add_mutually_exclusive_group(required=True), "at", "points")
    add_options(parser.add_argument_group("layers"), *LAYER_OPTIONS)
    add_options(parser.add_argument_group("reading"), *RASTER_OPTIONS)


def run(arguments: argparse.Namespace) -> None:
    from lmap.files.export import csv_text

    print(csv_text(lmap.drought_at_points(**given(arguments))), end="")
