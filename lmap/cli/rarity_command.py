"""Map how rare observed totals are: percent of normal, return period and SPI."""

import argparse

import lmap
from lmap.cli import options
from lmap.cli.printing import print_written


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "observed",
        nargs="+",
        metavar="OBSERVED",
        help="a monthly series, or a raster of totals a year, with the year in its name",
    )
    options.add_options(parser, "map", "model", required=True)
    options.add_output(parser)
    options.add_single(parser, "window")
    options.add_options(parser, "years", "layers", "clamp")
    reading = parser.add_argument_group("reading")
    options.add_options(reading, "mask", "bounds", "map_units", *options.RASTER_OPTIONS)
    options.add_options(parser.add_argument_group("writing"), *options.WRITER_OPTIONS)


def run(arguments: argparse.Namespace) -> None:
    print_written(lmap.write_rarity(**options.given(arguments)))
