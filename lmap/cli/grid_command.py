"""Make a MAP raster from the gauges; with --return-period, one of drought deficits."""

import argparse

import lmap
from lmap.cli import options
from lmap.cli.printing import print_written

_SINGLE = ("return_period", "window")
_OTHERS = (
    *("elevation", "resolution", "mask", "bounds", "years", "min_years", "exclude"),
    *("distribution", "seed", "language", "workers"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_records(parser)
    options.add_output(parser, "FILE")
    options.add_options(parser, *_OTHERS)
    options.add_single(parser, *_SINGLE)


def run(arguments: argparse.Namespace) -> None:
    records = lmap.read_records(
        arguments.records, **options.given(arguments, *options.RECORD_OPTIONS)
    )
    choices = options.given(arguments, "output", "overwrite", "crs", *_SINGLE, *_OTHERS)
    print_written(lmap.write_grid(records, **choices))
