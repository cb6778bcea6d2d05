"""From records to a model, for all windows and zones."""

from __future__ import annotations

from collections import Counter, defaultdict
from functools import partial, reduce
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
from dask.delayed import delayed
from threadpoolctl import threadpool_limits

from lmap.errors import LmapError, Message, collect_warnings, log, readable
from lmap.files.inputs import inputs_so_far, note_inputs
from lmap.gauges.normals import normals_of
from lmap.gauges.records import Records, as_records, remembering_inputs
from lmap.gauges.selection import select_records, selected_windows
from lmap.gauges.totals import describe_climate, totals_of
from lmap.mapping.comparison import compare_with_gauges
from lmap.model.model import WindowModel
from lmap.model.window import Window
from lmap.options import Options
from lmap.rasters.reading.opening import open_raster
from lmap.rasters.reading.raster import Raster
from lmap.rasters.running.scheduling import Runner, stop_if_cancelled, worker_count
from lmap.regional.analysis import Tables, ZoneAnalysis
from lmap.regional.assembly import assemble_model, place_gauges
from lmap.regional.choices import FEWEST_GAUGES, Settings
from lmap.regional.doubts import report_findings
from lmap.regional.result import LEADING_COLUMNS, Fit, join_tables
from lmap.regional.sample import Sample, make_sample, season_vectors
from lmap.regional.validation import Fold, cross_validate, make_folds
from lmap.regional.zones import Zoning
from lmap.translations import translatable

if TYPE_CHECKING:
    import xarray as xr

    from lmap.options.kinds import RasterLike


class _WindowResult(NamedTuple):
    """The model of each zone, by the zone's number, and the pieces of the tables."""

    models: dict[int, WindowModel]
    tables: Tables


def fit_gauges(
    records: Records, options: Options, compared_with: RasterLike | Raster | None = None
) -> Fit:
    """The analysis of `lmap.fit_model`. `compared_with` is a MAP raster to check."""
    windows = selected_windows(options.selection)
    runner = Runner(worker_count(options.execution.workers))
    with collect_warnings() as warnings:
        everything = as_records(records)
        settings = Settings.of(options, list(everything["station"].to_numpy()))
        used, reasons, filled = select_records(everything, options.selection)
        gauges, zoning = place_gauges(
            describe_climate(used), options.analysis.zones, settings, reasons
        )
        tables: Tables = defaultdict(list, filled=[filled], excluded=[_excluded(reasons, "")])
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
        if compared_with is not None:
            raster = open_raster(compared_with)
            note_inputs(raster.source.files)
            tables["map_check"].append(compare_with_gauges(raster, gauges))
        folds = make_folds(gauges, zoning, settings.seed)
        tasks = [delayed(partial(_fit_window, each, zoning, folds, settings))() for each in samples]
        # Threads of the linear algebra would make the last digits depend on the machine.
        with threadpool_limits(1):
            results: list[_WindowResult] = runner.run(tasks, "Fitting")
        for result in results:
            for table, pieces in result.tables.items():
                tables[table] += pieces
        name = options.writing.name or used.attrs.get("source", "model")
        fit = Fit(
            assemble_model(
                readable(name), used, gauges, zoning, [each.models for each in results], settings
            ),
            **_joined(tables, gauges, with_filled=options.selection.fill),
            records=remembering_inputs(used, inputs_so_far()),
            settings=options.for_record(),
            warnings=warnings,
        )
        report_findings(fit, zoning.names)
    return fit


def _joined(tables: Tables, gauges: pd.DataFrame, *, with_filled: bool) -> dict[str, pd.DataFrame]:
    """The tables of a `Fit`, from their pieces."""
    joined = {name: join_tables(name, tables[name]) for name in LEADING_COLUMNS}
    stations = joined["stations"].join(gauges, on="station")
    if with_filled:
        months = joined["filled"]["station"].value_counts()
        stations["filled_months"] = months.reindex(stations["station"], fill_value=0).to_numpy()
    return joined | {"stations": stations}


def _excluded(reasons: dict[str, str], window: str) -> pd.DataFrame:
    return pd.DataFrame(
        {"station": list(reasons), "reason": list(reasons.values()), "window": window}
    )


def _sample(
    records: xr.Dataset, gauges: pd.DataFrame, window: Window, settings: Settings, tables: Tables
) -> Sample:
    sample, reasons = make_sample(
        window, totals_of(records, window), gauges, settings.min_years, normals_of(records, window)
    )
    if (given := settings.given_regions(window)) is not None:
        unlisted = sample.usable & ~pd.Index(sample.station).isin(given.index)
        reasons |= dict.fromkeys(
            sample.station[unlisted], translatable("not in the table of regions")
        )
        sample = sample[~unlisted]
    if sample.usable.sum() < FEWEST_GAUGES:
        raise LmapError(
            "{source}: only {usable} of the gauges can be used for {window}, and a regional "
            "analysis needs {fewest} or more (left out: {causes}). Add gauges or years, or lower "
            "--min-years from {min_years}.",
            source=records.attrs.get("source", Message("The records")),
            usable=sample.usable.sum(),
            window=window.name,
            fewest=FEWEST_GAUGES,
            causes=_causes(reasons),
            min_years=settings.min_years,
        )
    tables["excluded"].append(_excluded(reasons, window.name))
    return sample


def _causes(reasons: dict[str, str]) -> Message:
    """How many gauges were left out for each reason."""
    parts = [
        Message("{count} with {reason}", count=count, reason=Message(reason))
        for reason, count in Counter(reasons.values()).items()
    ]
    if not parts:
        return Message("none")
    return reduce(
        lambda first, second: Message("{first}; {second}", first=first, second=second), parts
    )


def _fit_window(
    sample: Sample, zoning: Zoning, folds: list[Fold], settings: Settings
) -> _WindowResult:
    validation = cross_validate(sample, folds, settings)
    predictor = settings.predictor
    if predictor == "best":
        predictor = next(iter(validation["predictor"][validation["best"]]), "exponential")
    elif predictor == "auto":
        predictor = "kriged" if sample.located else "exponential"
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
            "No zone has {fewest} usable gauges for {window}. Draw larger zones, or give --zones "
            "none.",
            fewest=FEWEST_GAUGES,
            window=sample.window.name,
        )
    return result
