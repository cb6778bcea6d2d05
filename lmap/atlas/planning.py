"""From what the user brings (gauges, a model or a gridded series) to a job of maps."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from lmap.errors import LmapError, log
from lmap.gauges.records import read_records
from lmap.gauges.screening import Screening, screen_records
from lmap.mapping.comparison import in_other_units
from lmap.mapping.kernel import WindowKernel
from lmap.mapping.layers import map_layer
from lmap.mapping.plan import plan_kernels
from lmap.mapping.request import choose_outputs
from lmap.mapping.run import Run
from lmap.mapping.series_maps import series_job
from lmap.model.model import Model, select_windows, window_models
from lmap.model.model_reader import read_model
from lmap.model.window import Window
from lmap.rasters.reading.opening import cut_raster, open_map, open_raster, require_crs
from lmap.rasters.reading.raster import Raster
from lmap.rasters.reading.series import Series, is_series, open_series
from lmap.rasters.running.job import CopyKernel, Job
from lmap.rasters.writing.formats import choose_format
from lmap.regional.fitting import fit_model
from lmap.regional.gridding import plan_gridding
from lmap.regional.result import Fit
from lmap.translations import Translator

_READING = ("stations", "columns", "units", "missing", "trace", "decimal", "date_order", "crs")
_SELECTION = ("window", "years", "min_years", "bounds", "exclude", "fill")
_ANALYSIS = (
    *("distribution", "predictor", "grouping", "regions", "zones", "h_limits", "simulations"),
    *("interval", "correlation", "seed", "name", "workers"),
)
_CELLS_AS_GAUGES = 150
_RIM = 0.1


@dataclass
class Plan:
    """`kernels` are the job's, where a model makes the maps."""

    job: Job
    model: Model
    interval: float | None = None
    kernels: list[WindowKernel] = field(default_factory=list)
    fit: Fit | None = None
    screening: Screening | None = None
    grid_errors: dict[str, float] | None = None
    pooled: int | None = None


class Planner:
    """`options` are the arguments of `write_atlas`. `scratch` takes a gridded MAP."""

    def __init__(self, options: dict[str, Any], say: Translator, scratch: Path) -> None:
        self._options, self._say, self._scratch = options, say, scratch

    def _pick(self, *names: str) -> dict[str, Any]:
        return {name: value for name in names if (value := self._options[name]) is not None}

    def plan(self) -> Plan:
        records, model = self._options["records"], self._options["model"]
        self._outputs(self._options["interval"])  # Refuses bad options before any long work.
        if isinstance(records, list | tuple) and len(records) == 1:
            records = records[0]
        if is_series(records, self._options["variable"]):
            return self._from_series(records)
        if self._options["pool"]:
            raise LmapError("--pool is for a gridded series. Leave it out.")
        if records is None and model is None:
            raise LmapError("An atlas needs gauge records, a gridded series or --model. Give one.")
        if len(self._pick("map", "elevation")) != 1 or (records is None and not self._pick("map")):
            raise LmapError(
                "An atlas needs mean annual precipitation. Give either a raster of it with --map, "
                "or gauge records and --elevation to make one."
            )
        if records is not None and not isinstance(records, xr.Dataset):
            records = read_records(records, **self._pick(*_READING))
        if model is not None and records is not None and self._pick("map"):
            raise LmapError(
                "With --model and --map the records have no use. Leave one of them out."
            )
        return self._from_model_or_gauges(records, model)

    def _outputs(self, interval: float | None) -> list[Any]:
        return choose_outputs(
            self._options["percent"], self._options["return_period"], None, interval
        )

    def _from_model_or_gauges(self, records: xr.Dataset | None, model: Any) -> Plan:
        options = self._options
        model = model and read_model(model)
        raster, grid_errors = self._map_raster(records)
        fit = screening = None
        if model is None:
            assert records is not None
            check: Any = None if grid_errors else raster
            fit = fit_model(records, map=check, **self._pick(*_SELECTION, *_ANALYSIS))
            if in_other_units(fit.map_check):
                raise LmapError(
                    f"{raster.name}: is too far from the gauges' MAP to make an atlas with. Give "
                    "--map-units for the raster or --units for the records, or check the raster."
                )
            screening, model = screen_records(records, **self._pick(*_SELECTION)), fit.model
        raster = cut_raster(raster, options["mask"], options["bounds"] or self._around(raster, fit))
        windows = select_windows(model, options["window"])
        uncertain = all(each.uncertainty for w in windows for each in window_models(model, w))
        interval = options["interval"] if uncertain else None
        kernels = plan_kernels(
            model,
            raster,
            options["window"],
            self._outputs(interval),
            clamp=options["clamp"],
            exact=False,
            interval=interval,
            say=self._say,
        )
        job = Job([raster], [CopyKernel([map_layer(self._say)]), *kernels])
        return Plan(job, model, interval, kernels, fit, screening, grid_errors)

    def _map_raster(self, records: xr.Dataset | None) -> tuple[Raster, dict[str, float] | None]:
        options, errors = self._options, None
        if options["map"] is not None:
            raster = open_map(
                options["map"], options["map_units"], **self._pick("crs", "band", "variable")
            )
        else:
            choices = self._pick("elevation", "years", "min_years", "bounds", "exclude", "crs")
            job, errors = plan_gridding(records, **choices).job(options["seed"])
            run = Run(
                job, choose_format("geotiff"), None, errors, [], self._say, options["workers"]
            )
            run.to_folder(self._scratch, {}, overwrite=True)
            raster = open_raster(self._scratch / "map.tif")
        require_crs(raster, "an atlas")
        return raster, errors

    def _around(self, raster: Raster, fit: Fit | None) -> list[float] | None:
        """A model of some gauges says nothing of a raster that is far larger than their network."""
        if fit is None or self._options["mask"] is not None or fit.stations["lon"].isna().all():
            return None
        places = fit.stations[["lon", "lat"]]
        rim = _RIM * max((places.max() - places.min()).max(), 1)
        box = [*(places.min() - rim).clip(-180), *(places.max() + rim)]
        box[1], box[3] = max(box[1], -90), min(box[3], 90)
        patch = raster.grid.patch_covering(raster.grid.box_from_user(box))
        if patch is None or 3 * patch.height * patch.width > raster.grid.cells:
            return None
        log.info("Mapping around the gauges only; --bounds or --mask chooses another area")
        return box

    def _from_series(self, source: Any) -> Plan:
        options = self._options
        if clashing := self._pick("map", "elevation", "model", "stations", "regions"):
            raise LmapError(
                "A gridded series gives its own MAP and ratios. Leave out "
                f"--{next(iter(clashing))}."
            )
        series = open_series(source, **self._pick("variable", "units", "crs", "mask", "bounds"))
        require_crs(series.template, "an atlas")
        records = _cells_as_gauges(series)
        selection = self._pick("window", "years", "min_years")
        analysis = self._pick(*(name for name in _ANALYSIS if name not in ("zones", "predictor")))
        fit = fit_model(records, zones="none", predictor="best", **selection, **analysis)
        chosen = {
            window: model.distribution for window, model in fit.model.zones[0].windows.items()
        }
        job = series_job(
            series,
            chosen,
            self._outputs(None),
            options["years"],
            options["pool"],
            options["min_years"],
            self._say,
        )
        return Plan(
            job,
            fit.model,
            fit=fit,
            screening=screen_records(records, **selection),
            pooled=options["pool"],
        )


def _cells_as_gauges(series: Series) -> xr.Dataset:
    """An even sample of the cells with data, as records."""
    grid = series.template.grid
    axes = (np.unique(np.linspace(0, n - 1, 60).astype(int)) for n in (grid.height, grid.width))
    rows, columns = (axis.ravel() for axis in np.meshgrid(*axes, indexing="ij"))
    year = next(reversed(series.totals(Window(1, 12)).values()))
    with_data = np.flatnonzero(np.isfinite(year.sample(rows, columns)))
    if not with_data.size:
        raise LmapError(f"{series.template.name}: has no data here. Check --mask and --bounds.")
    chosen = np.sort(np.random.default_rng(0).permutation(with_data)[:_CELLS_AS_GAUGES])
    rows, columns = rows[chosen], columns[chosen]
    ids = [f"cell {row + 1}/{column + 1}" for row, column in zip(rows, columns, strict=True)]
    table = pd.DataFrame(series.at_cells(rows, columns).round(4), columns=ids)
    table.insert(0, "year", series.months // 12)
    if series.months_a_step == 1:
        table.insert(1, "month", series.months % 12 + 1)
    lon, lat = grid.to_degrees(grid.x(columns), grid.y(rows))
    stations = pd.DataFrame({"station": ids, "lon": lon, "lat": lat})
    return read_records(table, stations=stations).assign_attrs(
        source=Path(series.template.name).name
    )
