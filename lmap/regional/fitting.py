"""From records to a model, for all windows and zones."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from dask.delayed import delayed
from threadpoolctl import threadpool_limits

from lmap.errors import LmapError, collect_warnings, log, warn
from lmap.files import FilePath
from lmap.files.provenance import plain_arguments
from lmap.gauges.neighbours import fill_gaps
from lmap.gauges.records import Records, as_records
from lmap.gauges.region_table import read_regions
from lmap.gauges.totals import DEFAULT_MIN_YEARS, describe_climate, select, totals_of, years_of
from lmap.mapping.comparison import compare_with_gauges
from lmap.model.model import Model, WindowModel, Zone
from lmap.model.window import Window, parse_windows
from lmap.rasters.reading.opening import open_raster
from lmap.rasters.running.scheduling import Runner, stop_if_cancelled, worker_count
from lmap.regional.analysis import Tables, ZoneAnalysis
from lmap.regional.choices import FEWEST_GAUGES, Settings
from lmap.regional.doubts import report_findings
from lmap.regional.result import LEADING_COLUMNS, Fit, join_tables
from lmap.regional.sample import Sample, make_sample, season_vectors
from lmap.regional.validation import Fold, cross_validate, make_folds
from lmap.regional.zones import NO_ZONE, OneZone, PolygonZones, SeasonalZones, Zoning
from lmap.translations import translatable
from lmap.version import __version__

if TYPE_CHECKING:
    import geopandas as gpd
    import xarray as xr


class _WindowResult(NamedTuple):
    models: dict[int, WindowModel]
    tables: Tables


def fit_model(
    records: Records,
    *,
    window: str | Sequence[str] = "jan12",
    years: Sequence[int] | None = None,
    min_years: int = DEFAULT_MIN_YEARS,
    bounds: Sequence[float] | None = None,
    exclude: Sequence[str] = (),
    fill: bool = False,
    distribution: str | None = None,
    predictor: str = "exponential",
    grouping: str = "map",
    regions: FilePath | pd.DataFrame | None = None,
    zones: FilePath | gpd.GeoDataFrame | None = None,
    h_limits: Sequence[float] = (2, 3),
    simulations: int = 1000,
    interval: float = 90,
    correlation: float | None = None,
    seed: int = 0,
    name: str | None = None,
    map: FilePath | xr.DataArray | None = None,
    workers: int | None = None,
) -> Fit:
    """Do the regional frequency analysis of `lmap fit`, without writing anything.

    `records` comes from `read_records`, or is anything that it reads without options.
    `zones="none"` keeps the whole network in one zone. A `map` raster is compared with the gauges.
    """
    arguments = plain_arguments(dict(locals()))
    windows, runner = parse_windows(window), Runner(worker_count(workers))
    with collect_warnings() as warnings:
        everything = as_records(records)
        given = (
            None if regions is None else read_regions(regions, list(everything["station"].values))
        )
        settings = Settings(
            min_years,
            distribution,
            predictor,
            grouping,
            h_limits,
            simulations,
            interval,
            correlation,
            seed,
            given,
        )
        used, reasons = select(everything, years, bounds, exclude)
        used, filled = fill_gaps(used) if fill else (used, pd.DataFrame())
        gauges, zoning = _place_gauges(describe_climate(used), zones, settings, reasons)
        tables: Tables = defaultdict(list, filled=[filled])
        tables["excluded"].append(_excluded(reasons, ""))
        samples = [_sample(used, gauges, each, settings, tables) for each in windows]
        gauges = gauges[gauges.index.isin(np.concatenate([each.station for each in samples]))]
        zoning = zoning.refitted(
            gauges["lon"].to_numpy(), gauges["lat"].to_numpy(), season_vectors(gauges)
        )
        log.info(
            "Fitting %d gauges in %d zone(s), for %d window(s)",
            len(gauges),
            len(zoning.names),
            len(windows),
        )
        if map is not None:
            tables["map_check"].append(compare_with_gauges(open_raster(map), gauges))
        folds = make_folds(gauges, zoning, seed)
        tasks = [delayed(partial(_fit_window, each, zoning, folds, settings))() for each in samples]
        # Threads of the linear algebra would make the last digits depend on the machine.
        with threadpool_limits(1):
            results: list[_WindowResult] = runner.run(tasks, "Fitting")
        for result in results:
            for table, pieces in result.tables.items():
                tables[table] += pieces
        joined = {table: join_tables(table, tables[table]) for table in LEADING_COLUMNS}
        joined["stations"] = joined["stations"].join(gauges, on="station")
        if fill:
            counts = joined["filled"]["station"].value_counts()
            joined["stations"]["filled_months"] = counts.reindex(
                joined["stations"]["station"], fill_value=0
            ).to_numpy()
        model = _assemble(name or used.attrs.get("source", "model"), used, zoning, windows, results)
        fit = Fit(model, **joined, records=used, settings=arguments, warnings=warnings)
        report_findings(fit, zoning.names)
    return fit


def _excluded(reasons: dict[str, str], window: str) -> pd.DataFrame:
    return pd.DataFrame(
        {"station": list(reasons), "reason": list(reasons.values()), "window": window}
    )


def _place_gauges(
    gauges: pd.DataFrame, zones: Any, settings: Settings, reasons: dict[str, str]
) -> tuple[pd.DataFrame, Zoning]:
    """The gauges that lie in some zone; `reasons` gains the others."""
    located = gauges["lon"].notna()
    one_zone = isinstance(zones, str) and zones == "none"
    if located.mean() < 0.5:
        if settings.predictor == "kriged" or not (zones is None or one_zone):
            raise LmapError("Zones and kriging need the gauges' coordinates. Give --stations.")
        warn(
            "Most gauges have no coordinates, so there are no zones and no kriging. Give "
            "--stations."
        )
        return gauges.assign(lon=np.nan, lat=np.nan), OneZone()
    reasons |= dict.fromkeys(gauges.index[~located], translatable("no coordinates"))
    gauges = gauges[located]
    if one_zone or (zones is None and settings.regions is not None):
        return gauges, OneZone()
    if zones is None:
        return gauges, SeasonalZones(np.empty(0), np.empty(0), np.empty((0, 2)))
    zoning = PolygonZones.read(zones)
    outside = zoning.zone_of(gauges["lon"].to_numpy(), gauges["lat"].to_numpy()) == NO_ZONE
    if outside.all():
        raise LmapError("--zones: no gauge lies in any of the polygons. Check both coordinates.")
    reasons |= dict.fromkeys(gauges.index[outside], translatable("in no zone"))
    return gauges[~outside], zoning


def _sample(
    records: xr.Dataset, gauges: pd.DataFrame, window: Window, settings: Settings, tables: Tables
) -> Sample:
    sample, reasons = make_sample(window, totals_of(records, window), gauges, settings.min_years)
    if (given := settings.given_regions(window)) is not None:
        unlisted = sample.usable & ~pd.Index(sample.station).isin(given.index)
        reasons |= dict.fromkeys(
            sample.station[unlisted], translatable("not in the table of regions")
        )
        sample = sample[~unlisted]
    if sample.usable.sum() < FEWEST_GAUGES:
        causes = "; ".join(
            f"{count} with {why}" for why, count in Counter(reasons.values()).items()
        )
        raise LmapError(
            f"{records.attrs.get('source', 'The records')}: only {sample.usable.sum()} of the "
            f"gauges can be used for {window.name}, "
            f"and a regional analysis needs {FEWEST_GAUGES} or more (left out: "
            f"{causes or 'none'}). "
            f"Add gauges or years, or lower --min-years from {settings.min_years}."
        )
    tables["excluded"].append(_excluded(reasons, window.name))
    return sample


def _fit_window(
    sample: Sample, zoning: Zoning, folds: list[Fold], settings: Settings
) -> _WindowResult:
    validation = cross_validate(sample, folds, settings)
    predictor = settings.predictor
    if predictor == "best":
        predictor = next(iter(validation["predictor"][validation["best"]]), "exponential")
    result = _WindowResult({}, defaultdict(list))
    result.tables["validation"].append(validation.assign(used=validation["predictor"] == predictor))
    zone_of = zoning.zone_of(sample.lon, sample.lat)
    for number, name in enumerate(zoning.names):
        stop_if_cancelled()
        own = sample[zone_of == number]
        if own.usable.sum() < FEWEST_GAUGES:
            reasons = dict.fromkeys(
                own.station[own.usable], translatable("too few gauges in its zone")
            )
            result.tables["excluded"].append(_excluded(reasons, sample.window.name))
            continue
        analysis = ZoneAnalysis(own, name, number, settings)
        result.models[number] = analysis.run(predictor)
        for table, pieces in analysis.tables.items():
            result.tables[table] += pieces
    if not result.models:
        raise LmapError(
            f"No zone has {FEWEST_GAUGES} usable gauges for {sample.window.name}. "
            "Draw larger zones, or give --zones none."
        )
    return result


def _assemble(
    name: str,
    records: xr.Dataset,
    zoning: Zoning,
    windows: list[Window],
    results: list[_WindowResult],
) -> Model:
    zones = []
    for number, (zone, outline) in enumerate(zip(zoning.names, zoning.outlines(), strict=True)):
        fitted = {
            w: r.models[number] for w, r in zip(windows, results, strict=True) if number in r.models
        }
        if fitted:
            zones.append(Zone(zone, fitted, outline))
    first, last = years_of(records)[[0, -1]]
    return Model(name, f"lmap {__version__}, records of {first} to {last}", tuple(zones))
