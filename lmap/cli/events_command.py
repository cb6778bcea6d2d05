"""Find dry spells in gauge records, and how rare each year and run of years is."""

import argparse

import lmap
from lmap.cli import options
from lmap.cli.printing import print_written


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_records(parser)
    options.add_output(parser)
    options.add_options(parser, "model", "regions", "no_figures", "language")
    options.add_options(parser.add_argument_group("what to use"), *options.SELECTION_OPTIONS)


def run(arguments: argparse.Namespace) -> None:
    from lmap.reports.event_report import RECORD

    records = options.read_records(arguments, RECORD)
    choices = options.given(arguments, "model", "regions", *options.SELECTION_OPTIONS)
    writing = options.given(arguments, "output", *options.REPORT_OPTIONS)
    print_written(lmap.write_events(lmap.find_events(records, **choices), **writing))
