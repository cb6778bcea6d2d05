"""Make a whole drought atlas: model, rasters, QGIS project, web page and PDF."""

import argparse

import lmap
from lmap.cli import options
from lmap.cli.printing import print_written


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_output(parser)
    options.add_options(parser, "map", "elevation", "model", "settings", "language", "credit")
    groups = {
        "maps": ("percent", "return_period", "clamp", "mask", "areas", "area_name"),
        "what to use": options.SELECTION_OPTIONS,
        "analysis": (*options.FIT_OPTIONS, "pool"),
        "reading rasters": ("map_units", "band", "variable"),
        "writing": ("format", "workers", "scheduler", "resume"),
    }
    for title, names in groups.items():
        options.add_options(parser.add_argument_group(title), *names)
    options.add_records(parser, nargs="*")


def run(arguments: argparse.Namespace) -> None:
    chosen = {name: value for name, value in options.given(arguments).items() if value != []}
    saved = lmap.read_settings(chosen.pop("settings")) if "settings" in chosen else {}
    print_written(lmap.write_atlas(**saved | chosen))
