"""Every option, once, so that it has the same name and meaning in all commands."""

import argparse
from typing import Any

from lmap.rasters.formats import FORMATS
from lmap.translations import LANGUAGES


def _option(help: str, metavar: Any = None, type: Any = str, **more: Any) -> dict[str, Any]:
    if isinstance(metavar, tuple):
        more["nargs"] = len(metavar)
    return {"help": help, "metavar": metavar, "type": type, **more}


def _listed(help: str, metavar: str, type: Any = str) -> dict[str, Any]:
    return _option(help, metavar, type, nargs="+", action="extend")


def _switch(help: str) -> dict[str, Any]:
    return {"help": help, "action": "store_true", "default": None}


_OPTIONS = {
    "at": _option("one place, in degrees", ("LON", "LAT"), float),
    "band": _option("the band of a raster that has several, from 1", "N", int),
    "bounds": _option("keep only this box, in degrees", ("W", "S", "E", "N"), float),
    "clamp": _switch("hold MAP within the range that the model was fitted to"),
    "compress": _option("compression (default: deflate)", choices=("deflate", "zstd")),
    "crs": _option("coordinate system of input that states none, as EPSG:32719", "CRS"),
    "exact": _switch("solve every cell and keep every bit"),
    "format": _option("raster format (default: geotiff)", choices=tuple(FORMATS)),
    "interval": _option("add lower and upper confidence bounds, as 90", "PERCENT", float),
    "language": _option("language of labels (default: en)", choices=LANGUAGES),
    "layers": _listed("only these layers, as l_cv probability", "LAYER"),
    "mask": _option("keep only cells whose centre is in these polygons", "POLYGONS"),
    "model": _option("a model file, or the name central-chile", "MODEL"),
    "overviews": _switch("add overviews to GeoTIFFs, for quick display"),
    "overwrite": _switch("replace the results of an earlier run"),
    "percent": _listed("percents of normal rain (default: 70 40)", "P", float),
    "points": _option("a table or GIS file of places", "FILE"),
    "resume": _switch("keep the finished work of an interrupted run"),
    "return_period": _listed("return periods of dry totals, in years", "YEARS", float),
    "scheduler": _option("run on the dask cluster at this address", "ADDRESS"),
    "units": _option(
        "units of rain (default: as stated, else mm)", choices=("mm", "cm", "m", "in")
    ),
    "variable": _option("the variable of a NetCDF or Zarr file that has several", "NAME"),
    "window": _listed("windows, each a first month and a length, as apr12", "W"),
    "workers": _option("threads to use (default: one a core)", "N", int),
}

LAYER_OPTIONS = ("percent", "return_period", "window", "layers", "interval", "clamp")
RASTER_OPTIONS = ("units", "crs", "band", "variable")
WRITER_OPTIONS = ("format", "compress", "overviews", "language", "workers", "scheduler", "resume")


def add_options(parser: argparse._ActionsContainer, *names: str, required: bool = False) -> None:
    for name in names:
        parser.add_argument("--" + name.replace("_", "-"), required=required, **_OPTIONS[name])


def add_output(parser: argparse.ArgumentParser, metavar: str = "DIR") -> None:
    parser.add_argument("-o", "--output", required=True, metavar=metavar, help="where to write")
    add_options(parser, "overwrite")


def given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    """The options that the user set, or the named ones among them, as keywords.

    Defaults belong to the Python functions, so the two cannot disagree.
    """
    chosen = names or [name for name in vars(arguments) if name != "run"]
    return {name: value for name in chosen if (value := getattr(arguments, name)) is not None}
