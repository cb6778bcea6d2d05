"""Map drought from a raster of mean annual precipitation (MAP) and a model."""

import argparse

import lmap
from lmap.cli.options import (
    LAYER_OPTIONS,
    RASTER_OPTIONS,
    WRITER_OPTIONS,
    add_options,
    add_output,
    given,
)
from lmap.cli.printing import print_written


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("raster", metavar="RASTER", help="mean annual precipitation")
    add_options(parser, "model", required=True)
    add_output(parser)
    add_options(parser.add_argument_group("layers"), *LAYER_OPTIONS, "exact")
    add_options(parser.add_argument_group("reading"), "mask", "bounds", *RASTER_OPTIONS)
    add_options(parser.add_argument_group("writing"), *WRITER_OPTIONS)


def run(arguments: argparse.Namespace) -> None:
    print_written(lmap.write_maps(**given(arguments)))
