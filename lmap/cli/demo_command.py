"""Make a drought atlas of Colorado from the example data."""

import argparse

import lmap
from lmap.cli.options import add_options, given
from lmap.cli.printing import print_written


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("output", metavar="DIR", help="where to write")
    add_options(parser, "language", "overwrite")


def run(arguments: argparse.Namespace) -> None:
    print_written(lmap.write_demo(**given(arguments)))
