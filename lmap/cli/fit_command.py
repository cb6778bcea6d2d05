"""Fit a model to gauge records by regional frequency analysis."""

import argparse

import lmap
from lmap.cli import options
from lmap.cli.printing import print_written

_MAP_OPTIONS = ("map", "map_units", "band", "variable")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_records(parser)
    options.add_output(parser)
    options.add_options(parser, "no_figures", "language", "workers")
    options.add_options(parser.add_argument_group("what to use"), *options.SELECTION_OPTIONS)
    options.add_options(parser.add_argument_group("analysis"), *options.FIT_OPTIONS)
    options.add_options(parser.add_argument_group("checking a raster"), *_MAP_OPTIONS)


def run(arguments: argparse.Namespace) -> None:
    from lmap.reports.fit_report import RECORD

    records = options.read_records(arguments, RECORD)
    choices = options.given(arguments, *options.SELECTION_OPTIONS, *options.FIT_OPTIONS, "workers")
    if arguments.map is not None:
        from lmap.rasters.reading.opening import open_map

        reading = options.given(arguments, "crs", "band", "variable")
        choices["map"] = open_map(arguments.map, arguments.map_units, **reading)
    writing = options.given(arguments, "output", *options.REPORT_OPTIONS)
    print_written(lmap.write_fit(lmap.fit_model(records, **choices), **writing))
