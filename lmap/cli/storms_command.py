"""Derive the distribution of annual totals from the storms of a short, sub-daily series."""

import argparse

import lmap
from lmap.cli import options
from lmap.cli.printing import print_written

_ANALYSIS = ("parameters", "dry_hours", "min_depth", "max_gap", "percent", "resample", "seed")
_READING = ("columns", "units", "missing", "trace", "decimal", "date_order")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("series", nargs="?", metavar="SERIES", help="a table of time and rain")
    options.add_output(parser)
    options.add_single(parser, "window")
    options.add_options(parser, *_ANALYSIS, "no_figures", "language")
    options.add_options(parser.add_argument_group("reading"), *_READING)


def run(arguments: argparse.Namespace) -> None:
    storms = lmap.analyse_storms(
        **options.given(arguments, "series", "window", *_ANALYSIS, *_READING)
    )
    print_written(
        lmap.write_storms(storms, **options.given(arguments, "output", *options.REPORT_OPTIONS))
    )
