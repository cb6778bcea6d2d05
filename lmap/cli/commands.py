"""The commands. Each offers the options of the public functions that it calls."""

import inspect
from pathlib import Path
from typing import Any

import lmap
from lmap.api.model_functions import GRID_FILE, MAP_TO_CHECK, OF_DEFICITS
from lmap.api.rarity_functions import YEARS_TO_MAP
from lmap.cli.command import Command, Function, Given
from lmap.cli.printing import print_table, print_written
from lmap.options import Options
from lmap.options.monitoring_options import (
    DEFAULT_WATER_YEAR,
    REFERENCE_YEARS,
    THRESHOLDS,
    WATER_YEAR,
)


def _call(function: Function, given: Given, *results: object) -> Any:
    """Call with earlier results as the first arguments, and the options that the function takes."""
    names = list(inspect.signature(function).parameters)[len(results) :]
    return function(*results, **{name: given[name] for name in names if name in given})


def _read_records(given: Given, command: str, expected: tuple[str, ...]) -> object:
    """Read the records, once it is clear that the results will have somewhere to go."""
    from lmap.reports.report_folder import report_folder

    report_folder(command, Options.of(**given), expected).check()
    return _call(lmap.read_records, given)


def _demo(given: Given) -> None:
    print_written(lmap.write_demo(**given))


def _with_settings(function: Function, given: Given) -> Given:
    """What the user gave, on top of a settings file if there is one."""
    path: Path | None = given.pop("settings", None)
    saved = {} if path is None else lmap.read_settings(path)
    if others := [name for name in saved if name not in inspect.signature(function).parameters]:
        raise lmap.LmapError(
            "{path}: has {names}, which this command does not take. Give the settings of this "
            "command, or remove those lines.",
            path=path,
            names=", ".join(others),
        )
    return saved | given


def _atlas(given: Given) -> None:
    print_written(lmap.write_atlas(**_with_settings(lmap.write_atlas, given)))


def _monitor(given: Given) -> None:
    print_written(lmap.write_monitor(**_with_settings(lmap.write_monitor, given)))


def _screen(given: Given) -> None:
    from lmap.reports.screening_report import ALWAYS_WRITTEN

    screening = _call(lmap.screen_records, given, _read_records(given, "screen", ALWAYS_WRITTEN))
    print_written(_call(lmap.write_screening, given, screening))


def _fit(given: Given) -> None:
    from lmap.rasters.reading.opening import open_map
    from lmap.reports.fit_report import ALWAYS_WRITTEN

    records = _read_records(given, "fit", ALWAYS_WRITTEN)
    if "map" in given:
        reading = {name: given.get(name) for name in ("crs", "band", "variable", "start")}
        given["map"] = open_map(given["map"], given.get("map_units"), **reading)
    print_written(_call(lmap.write_fit, given, _call(lmap.fit_model, given, records)))


def _grid(given: Given) -> None:
    print_written(_call(lmap.write_grid, given, _call(lmap.read_records, given)))


def _map(given: Given) -> None:
    print_written(lmap.write_maps(**given))


def _point(given: Given) -> None:
    print_table(lmap.drought_at_points(**given))


def _events(given: Given) -> None:
    from lmap.reports.event_report import ALWAYS_WRITTEN

    events = _call(lmap.find_events, given, _read_records(given, "events", ALWAYS_WRITTEN))
    print_written(_call(lmap.write_events, given, events))


def _rarity(given: Given) -> None:
    print_written(lmap.write_rarity(**given))


def _storms(given: Given) -> None:
    print_written(_call(lmap.write_storms, given, _call(lmap.analyse_storms, given)))


def _qgis_plugin(given: Given) -> None:
    from lmap.qgis_plugin.plugin_zip import write_plugin

    path = write_plugin(Path(given["output"]), COMMANDS, overwrite=given.get("overwrite", False))
    print(f"Wrote {path}. In QGIS choose Plugins, Manage and Install Plugins, Install from ZIP.")


def _plugin_options(output: str, *, overwrite: bool = False) -> None:
    """Only a signature, since no public function writes the plugin."""


COMMANDS = {
    "demo": Command(
        "Make a drought atlas and a bulletin of Colorado from the example data.",
        (lmap.write_demo,),
        _demo,
        positional="output",
        leading=("language",),
        examples=("demo demo",),
    ),
    "atlas": Command(
        "Make a whole drought atlas: model, rasters, QGIS project, web page and PDF.",
        (lmap.write_atlas,),
        _atlas,
        positional="records",
        leading=(
            "stations",
            "map",
            "elevation",
            "country",
            "areas",
            "window",
            "name",
            "language",
            "overwrite",
        ),
        examples=(
            "atlas records.zip --stations stations.csv --elevation dem.tif -o atlas",
            "atlas records.xlsx --map map.tif --areas communes.gpkg --language es -o atlas",
            "atlas chirps_folder --country Bolivia -o atlas",
            "atlas --settings atlas/atlas.toml --window apr12 -o atlas2",
        ),
        more=("settings",),
    ),
    "monitor": Command(
        "Make the monthly bulletin: how dry it is now, and how the water year may end.",
        (lmap.write_monitor,),
        _monitor,
        positional="records",
        leading=(
            "stations",
            "month",
            "window",
            "country",
            "areas",
            "name",
            "language",
            "overwrite",
        ),
        examples=(
            "monitor records.zip --stations stations.csv --areas communes.gpkg -o august",
            "monitor chirps_folder --country Bolivia --month 2023-10 --language es -o october",
            "monitor --settings august/monitor.toml -o september",
        ),
        more=("settings",),
        own={
            "window": {"description": WATER_YEAR, "unset": DEFAULT_WATER_YEAR, "count": 1},
            "percent": {"description": THRESHOLDS},
            "years": {"description": REFERENCE_YEARS},
        },
    ),
    "screen": Command(
        "Check gauge records for gaps, outliers, trends and breaks.",
        (lmap.read_records, lmap.screen_records, lmap.write_screening),
        _screen,
        positional="records",
        leading=("stations", "window", "overwrite"),
        examples=("screen records.zip --stations stations.csv -o screened",),
    ),
    "fit": Command(
        "Fit a model to gauge records by regional frequency analysis.",
        (lmap.read_records, lmap.fit_model, lmap.write_fit),
        _fit,
        positional="records",
        leading=("stations", "window", "map", "overwrite"),
        examples=("fit records.csv --stations stations.csv --window apr12 may4 -o fit",),
        more=("map_units", "band", "variable", "start"),
        own={"map": {"description": MAP_TO_CHECK}},
    ),
    "grid": Command(
        "Make a MAP raster from the gauges; with --return-period, one of drought deficits.",
        (lmap.read_records, lmap.write_grid),
        _grid,
        positional="records",
        leading=("stations", "elevation"),
        examples=("grid records.csv --stations stations.csv --elevation dem.tif -o map.tif",),
        own={
            "return_period": {"description": OF_DEFICITS, "count": 1},
            "window": {"count": 1},
            "output": {"description": GRID_FILE, "metavar": "FILE"},
        },
    ),
    "map": Command(
        "Map drought from a raster of mean annual precipitation (MAP) and a model.",
        (lmap.write_maps,),
        _map,
        positional="raster",
        leading=("percent", "return_period", "window", "interval", "mask", "overwrite"),
        examples=("map map.tif --model fit --return-period 10 50 --interval 90 -o maps",),
    ),
    "point": Command(
        "Print the drought figures of some places as CSV.",
        (lmap.drought_at_points,),
        _point,
        positional="raster",
        leading=("at", "points", "percent", "return_period", "window", "interval"),
        examples=("point map.tif --model fit --at -70.65 -33.45",),
        either=("at", "points"),
    ),
    "events": Command(
        "Find dry spells in gauge records, and how rare each year and run of years is.",
        (lmap.read_records, lmap.find_events, lmap.write_events),
        _events,
        positional="records",
        leading=("stations", "model", "window"),
        examples=("events records.csv --stations stations.csv --model fit -o events",),
    ),
    "rarity": Command(
        "Map how rare observed totals are: percent of normal, return period and SPI.",
        (lmap.write_rarity,),
        _rarity,
        positional="observed",
        leading=("window", "years"),
        examples=("rarity rain_*.tif --map map.tif --model fit --window jan12 -o rarity",),
        own={"window": {"count": 1}, "years": {"description": YEARS_TO_MAP}},
    ),
    "storms": Command(
        "Derive the distribution of annual totals from the storms of a short, sub-daily series.",
        (lmap.analyse_storms, lmap.write_storms),
        _storms,
        positional="series",
        leading=("dry_hours", "resample"),
        examples=("storms rain_10min.csv --resample 3 5 10 -o storms",),
        own={"window": {"count": 1}},
    ),
    "qgis-plugin": Command(
        "Write a plugin that adds lmap to QGIS's Processing Toolbox.",
        (_plugin_options,),
        _qgis_plugin,
        positional=None,
        leading=("overwrite",),
        examples=("qgis-plugin -o lmap.zip",),
        own={"output": {"description": "The name of the .zip file to write.", "metavar": "FILE"}},
    ),
}
