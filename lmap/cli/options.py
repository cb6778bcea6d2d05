"""Every option, once, so that it has the same name and meaning in all commands."""

import argparse
from typing import Any

from lmap.rasters.writing.formats import FORMATS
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
    "area_name": _option("the column that names the areas (default: guessed)", "COLUMN"),
    "areas": _listed("municipalities or basins to summarise", "POLYGONS"),
    "credit": _option("the sources to print on the plates (default: the files' names)", "TEXT"),
    "pool": _option("for a gridded series, pool cells up to N away (default: 0)", "N", int),
    "settings": _option("the atlas.toml of an earlier run; other options override it", "FILE"),
    "dry_hours": _option("dry time that separates two storms (default: 6)", "HOURS", float),
    "max_gap": _option(
        "most missing time in a year that has a total (default: 5)", "PERCENT", float
    ),
    "min_depth": _option("leave out storms with less rain (default: 0)", "MM", float),
    "parameters": _option(
        "in place of a series: per mm, shape, and storms an hour",
        ("LAMBDA", "KAPPA", "OMEGA"),
        float,
    ),
    "resample": _listed("lengths of short records to draw from the series", "YEARS", int),
    "at": _option("one place, in degrees", ("LON", "LAT"), float),
    "band": _option("the band of a raster that has several, from 1", "N", int),
    "bounds": _option("keep only this box, in degrees", ("W", "S", "E", "N"), float),
    "clamp": _switch("hold MAP within the range that the model was fitted to"),
    "compress": _option("compression (default: deflate)", choices=("deflate", "zstd")),
    "crs": _option("coordinate system of input that states none, as EPSG:32719", "CRS"),
    "exact": _switch("solve every cell and keep every bit"),
    "format": _option("raster format (default: geotiff)", choices=tuple(FORMATS)),
    "interval": _option("level of the lower and upper confidence bounds, as 90", "PERCENT", float),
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
    "columns": _listed("name columns, as value=PP station=3", "ROLE=HEADER"),
    "correlation": _option("correlation between gauges (default: measured)", "R", float),
    "date_order": _option("order of ambiguous dates", choices=("dmy", "mdy")),
    "decimal": _option("decimal mark, where it is ambiguous", choices=("point", "comma")),
    "distribution": _option("gaucho, gev, glo, gno, gpa, pe3 or kappa (default: by Z)", "NAME"),
    "elevation": _option("a raster of elevation, in m", "DEM"),
    "exclude": _listed("leave out these stations", "ID"),
    "fill": _switch("fill short gaps from neighbouring gauges, and list them"),
    "grouping": _option("form regions by MAP (default) or by clustering", choices=("map", "ward")),
    "h_limits": _option("limits of heterogeneity H (default: 2 3)", ("LOW", "HIGH"), float),
    "map": _option("a raster of mean annual precipitation", "RASTER"),
    "map_units": _option(
        "units of --map (default: as stated, else mm)", choices=("mm", "cm", "m", "in")
    ),
    "min_years": _option("fewest complete totals that a gauge needs (default: 15)", "N", int),
    "missing": _listed("more codes that mean a missing value", "CODE"),
    "name": _option("a name for the model or the atlas", "TEXT"),
    "no_figures": {
        "help": "write tables only",
        "action": "store_false",
        "default": None,
        "dest": "figures",
    },
    "predictor": _option(
        "exponential (default), logarithmic, quadratic, constant, kriged or best", "NAME"
    ),
    "regions": _option("a table of station and region, used as given", "FILE"),
    "resolution": _option("size of a cell in degrees, without --elevation", "DEGREES", float),
    "seed": _option("seed of the random numbers (default: 0)", "N", int),
    "simulations": _option("simulated regions for H, Z and bounds (default: 1000)", "N", int),
    "stations": _option("a table or GIS file with the stations' coordinates", "FILE"),
    "trace": _listed("more codes that mean a trace of rain, read as 0", "CODE"),
    "years": _option("use only this period", ("FIRST", "LAST"), int),
    "zones": _option("polygons of rainfall regimes, or none (default: by season)", "POLYGONS"),
}

RECORD_OPTIONS = (
    "stations",
    "columns",
    "units",
    "missing",
    "trace",
    "decimal",
    "date_order",
    "crs",
)
SELECTION_OPTIONS = ("window", "years", "min_years", "bounds", "exclude", "fill")
FIT_OPTIONS = (
    *("distribution", "predictor", "grouping", "regions", "zones", "h_limits"),
    *("simulations", "interval", "correlation", "seed", "name"),
)
REPORT_OPTIONS = ("figures", "language", "overwrite")
LAYER_OPTIONS = ("percent", "return_period", "window", "layers", "interval", "clamp")
RASTER_OPTIONS = ("units", "crs", "band", "variable")
WRITER_OPTIONS = ("format", "compress", "overviews", "language", "workers", "scheduler", "resume")


def add_options(parser: argparse._ActionsContainer, *names: str, required: bool = False) -> None:
    for name in names:
        parser.add_argument("--" + name.replace("_", "-"), required=required, **_OPTIONS[name])


def add_single(parser: argparse._ActionsContainer, *names: str) -> None:
    """Options that take a list elsewhere, for a command that makes one thing."""
    for name in names:
        single = {k: v for k, v in _OPTIONS[name].items() if k not in ("nargs", "action")}
        parser.add_argument("--" + name.replace("_", "-"), **single)


def add_records(parser: argparse.ArgumentParser, nargs: str = "+") -> None:
    parser.add_argument(
        "records", nargs=nargs, metavar="RECORDS", help="files or folders of gauge records"
    )
    add_options(parser.add_argument_group("reading records"), *RECORD_OPTIONS)


def add_output(parser: argparse.ArgumentParser, metavar: str = "DIR") -> None:
    parser.add_argument("-o", "--output", required=True, metavar=metavar, help="where to write")
    add_options(parser, "overwrite")


def given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    """The options that the user set, or the named ones among them, as keywords.

    Defaults belong to the Python functions, so the two cannot disagree.
    """
    chosen = names or [name for name in vars(arguments) if name != "run"]
    return {name: value for name in chosen if (value := getattr(arguments, name)) is not None}


def read_records(arguments: argparse.Namespace, record: str) -> Any:
    """Reads the records, once it is clear that the result will have somewhere to go."""
    import lmap
    from lmap.files.folder import ResultFolder

    ResultFolder(arguments.output, record, overwrite=bool(arguments.overwrite)).check()
    return lmap.read_records(arguments.records, **given(arguments, *RECORD_OPTIONS))
