"""From records to a model, for all windows and zones."""

from __future__ import annotations

from collections import Counter, defaultdict
from functools import partial, reduce
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from lmap.errors import LmapError, Message, collect_warnings, log, readable
from lmap.files.inputs import inputs_so_far, note_inputs
from lmap.gauges.normals import normals_of
from lmap.gauges.records import Records, as_records, remembering_inputs
from lmap.gauges.selection import select_records, selected_windows
from lmap.gauges.totals import describe_climate, totals_of
from lmap.mapping.comparison import compare_with_gauges, in_other_units
from lmap.model.model import WindowModel
from lmap.model.window import Window
from lmap.options import Options
from lmap.processes import run_in_processes, start_processes
from lmap.rasters.reading.opening import open_raster
from lmap.rasters.reading.raster import Raster
from lmap.rasters.running.scheduling import worker_count
from lmap.regional.analysis import Tables, ZoneAnalysis
from lmap.regional.assembly import assemble_model, place_gauges
from lmap.regional.choices import FEWEST_GAUGES, Settings
from lmap.regional.decades import compare_decades
from lmap.regional.fit_warnings import report_findings
from lmap.regional.folds import Fold, distance_tested, make_folds
from lmap.regional.map_error import OWN_MAP, MappedMap
from lmap.regional.result import LEADING_COLUMNS, Fit, join_tables
from lmap.regional.sample import Sample, make_sample
from lmap.regional.validation import cross_validate
from lmap.regional.zones import Zoning
from lmap.translations import translatable

if TYPE_CHECKING:
    import xarray as xr

    from lmap.options.kinds import RasterLike


_MANY_WINDOWS = 6
_NEARLY_AS_WELL = 1.25  # A ratio of two errors of L-Cv.


class _WindowResult(NamedTuple):
    """The model of each zone, by the zone's number, and the pieces of the tables."""

    models: dict[int, WindowModel]
    tables: Tables


def fit_gauges(
    records: Records,
    options: Options,
    compared_with: RasterLike | Raster | None = None,
    held_out_map: pd.Series | None = None,
) -> Fit:
    """The analysis of `lmap.fit_model`.

    The model is tested with the MAP that it will be mapped with. That is the raster
    `compared_with` or, for one made from these gauges, its `held_out_map` at each of them.
    """
    windows = selected_windows(options.selection)
    workers = worker_count(options.execution.workers)
    if len(windows) >= _MANY_WINDOWS:
        start_processes(len(windows), {__name__}, workers)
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
        whole = Fold.of("", gauges, np.empty(0, int), zoning, settings)
        log.info(
            "Fitting %d gauges in %d zone(s), for %d window(s)",
            len(gauges),
            len(whole.zoning.names),
            len(windows),
        )
        mapped = _mapped_map(used, gauges, compared_with, held_out_map, tables)
        folds = make_folds(gauges, zoning, settings)
        # Seasons take longest, so with them first no process is left working alone at the end.
        by_length = sorted(samples, key=lambda each: each.window.months)
        tasks = [partial(_fit_window, each, whole, folds, mapped, settings) for each in by_length]
        found = run_in_processes(tasks, "Fitting", workers)
        of_window = {each.window: result for each, result in zip(by_length, found, strict=True)}
        results = [of_window[each] for each in windows]
        for result in results:
            for table, pieces in result.tables.items():
                tables[table] += pieces
        joined = _joined(tables, gauges, with_filled=options.selection.fill)
        model = assemble_model(
            readable(options.writing.name or used.attrs.get("source", "model")),
            used,
            gauges,
            whole.zoning,
            [each.models for each in results],
            settings,
            validated_km=distance_tested(gauges, folds) if _holds_far(joined["validation"]) else 0,
        )
        joined["decades"] = compare_decades(model, used, joined["stations"], settings.seed)
        fit = Fit(
            model,
            **joined,
            records=remembering_inputs(used, inputs_so_far()),
            settings=options.for_record(),
            warnings=warnings,
        )
        report_findings(fit, whole.zoning.names)
    return fit


def _mapped_map(
    records: xr.Dataset,
    gauges: pd.DataFrame,
    compared_with: RasterLike | Raster | None,
    held_out_map: pd.Series | None,
    tables: Tables,
) -> MappedMap:
    if held_out_map is not None:
        return MappedMap("gridded", held_out_map)
    if compared_with is not None:
        raster = open_raster(compared_with)
        note_inputs(raster.source.files)
        check = compare_with_gauges(raster, gauges)
        tables["map_check"].append(check)
        if len(check) and not in_other_units(check):
            return MappedMap.of_raster(check.set_index("station")["raster"], records)
    return MappedMap(OWN_MAP, gauges["map"])


def _holds_far(validation: pd.DataFrame) -> bool:
    """Whether every window does nearly as well in held-out blocks as between gauges."""
    used = validation[validation["used"]]
    if "block_l_cv_rmse" not in used:
        return False
    return bool((used["block_l_cv_rmse"] <= _NEARLY_AS_WELL * used["l_cv_rmse"]).all())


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
    sample: Sample, whole: Fold, folds: list[Fold], mapped: MappedMap, settings: Settings
) -> _WindowResult:
    # Threads of the linear algebra would make the last digits depend on the machine.
    with threadpool_limits(1):
        validation = cross_validate(sample, folds, whole, mapped, settings)
        result = _fit_zones(sample, whole.zoning, validation.predictor, mapped, settings)
    result.tables["validation"].append(validation.scores)
    result.tables["reliability"].append(validation.reliability)
    return result


def _fit_zones(
    sample: Sample, zoning: Zoning, predictor: str, mapped: MappedMap, settings: Settings
) -> _WindowResult:
    result = _WindowResult({}, defaultdict(list))
    zone_of = zoning.zone_of(sample.lon, sample.lat)
    for number, name in enumerate(zoning.names):
        own = sample[zone_of == number]
        if own.usable.sum() < FEWEST_GAUGES:
            reasons = dict.fromkeys(
                own.station[own.usable], translatable("too few gauges in its zone")
            )
            result.tables["excluded"].append(_excluded(reasons, sample.window.name))
            continue
        analysis = ZoneAnalysis(own, name, number, settings)
        model = analysis.run(predictor)
        result.models[number] = model if settings.as_in_papers else mapped.widened(model, own)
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
