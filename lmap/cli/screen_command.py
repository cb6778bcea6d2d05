"""Check gauge records for gaps, outliers, trends and breaks."""

import argparse

import lmap
from lmap.cli import options
from lmap.cli.printing import print_written


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_records(parser)
    options.add_output(parser)
    options.add_options(parser, "no_figures", "language")
    options.add_options(parser.add_argument_group("what to use"), *options.SELECTION_OPTIONS)


def run(arguments: argparse.Namespace) -> None:
    from lmap.reports.screening_report import RECORD

    records = options.read_records(arguments, RECORD)
    screening = lmap.screen_records(records, **options.given(arguments, *options.SELECTION_OPTIONS))
    writing = options.given(arguments, "output", *options.REPORT_OPTIONS)
    print_written(lmap.write_screening(screening, **writing))
