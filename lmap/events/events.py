"""Dry spells and the rarity of each year, at gauges and over regions."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from lmap.arrays import Array
from lmap.errors import LmapError, name_some, warn
from lmap.events.placed_curves import PlacedCurves
from lmap.events.spells import SPELL_COLUMNS, dry_spells, summarise_spells
from lmap.events.years import own_probabilities, rate_years
from lmap.files.inputs import inputs_so_far
from lmap.gauges.normals import normals_of
from lmap.gauges.records import Records, as_records, remembering_inputs
from lmap.gauges.region_table import read_regions, regions_of
from lmap.gauges.screening import SIGNIFICANCE, independence_p_values
from lmap.gauges.selection import select_records, selected_windows
from lmap.gauges.totals import (
    describe_climate,
    require_min_years,
    totals_of,
)
from lmap.model.model import Model, select_windows
from lmap.model.model_reader import read_model
from lmap.model.window import Window
from lmap.options import Options

_FEWEST_IN_A_YEAR = 3
_ROUNDS = 50
# The columns by which runs are ranked. The second decides where the first is at its cap.
RARITY_OF_RUNS = ["multiyear_recurrence", "multiyear_duration"]


@dataclass(frozen=True)
class Events:
    """The result of `find_events`: the tables that ``lmap events`` writes as CSV.

    Only lmap makes these objects. Each row is of a ``station``, ``region`` and ``window``; where
    the station is empty, it is of the whole region.

    Attributes
    ----------
    years : pandas.DataFrame
        A row for each ``year``: its ``total``, ``percent_of_normal``, ``probability``,
        ``return_period`` and ``spi``, and the rarest run of years that ends in it:
        ``multiyear_recurrence`` is how often so dry a run comes, and ``multiyear_return_period``
        the index of González and Valdés (2004).
    spells : pandas.DataFrame
        A row for each dry spell: ``first_year``, ``last_year``, ``duration``,
        ``accumulated_deficit``, ``intensity`` and ``drought_class``.
    summary : pandas.DataFrame
        A row for each series: its ``normal``, its driest year, and its longest and rarest runs.
    filled : pandas.DataFrame
        The months that `fill` added: ``station``, ``year``, ``month`` and ``precipitation``.
    records : xarray.Dataset
        The records that were used, as `read_records` gives them.
    settings : dict
        The options of the analysis.

    Examples
    --------
    >>> import lmap
    >>> events = lmap.find_events(lmap.example_data(), bounds=(-104, 37, -102, 38))
    >>> bool(events.spells["duration"].min() >= 1)
    True
    """

    years: pd.DataFrame
    spells: pd.DataFrame
    summary: pd.DataFrame
    filled: pd.DataFrame
    records: xr.Dataset = field(repr=False)
    settings: dict[str, Any] = field(repr=False)


class _Series(NamedTuple):
    """The totals of a gauge or a region. `rated` holds the model's probabilities, if any."""

    station: str
    region: str
    totals: Array
    normal: float
    rated: Array | None = None
    gauges: Array | int = 1


def rate_gauges(records: Records, options: Options) -> Events:
    """The analysis of `lmap.find_events`."""
    selection, regions = options.selection, options.analysis.regions
    require_min_years(selection.min_years)
    model = None if options.inputs.model is None else read_model(options.inputs.model)
    windows = select_windows(model, selection.window) if model else selected_windows(selection)
    everything = as_records(records)
    given = None if regions is None else read_regions(regions, list(everything["station"].values))
    used, _, filled = select_records(everything, selection)
    gauges = describe_climate(used)
    ratings = []
    for window in windows:
        totals = _long_enough(totals_of(used, window), window, selection.min_years)
        membership = (
            pd.Series("all", totals.columns) if given is None else regions_of(given, window)
        )
        membership = membership.reindex(totals.columns).fillna("")
        normals = normals_of(used, window)
        all_series = [
            *_of_regions(totals, normals, membership),
            *_of_gauges(totals, normals, membership, gauges, model, window),
        ]
        ratings += [_rate(series, totals.index.to_numpy(), window) for series in all_series]
    summary = pd.DataFrame([each.summary for each in ratings])
    _warn_of_dependence(summary)
    spells = [spell for each in ratings for spell in each.spells]
    return Events(
        years=pd.concat([each.years for each in ratings], ignore_index=True),
        spells=pd.DataFrame(spells, columns=["station", "region", "window", *SPELL_COLUMNS]),
        summary=summary,
        filled=filled,
        records=remembering_inputs(used, inputs_so_far()),
        settings=options.for_record(),
    )


class _Rating(NamedTuple):
    """The rows of one series in each table."""

    years: pd.DataFrame
    spells: list[dict[str, Any]]
    summary: dict[str, Any]


def _rate(series: _Series, years: Array, window: Window) -> _Rating:
    keys = {"station": series.station, "region": series.region, "window": window.name}
    probabilities = own_probabilities(series.totals) if series.rated is None else series.rated
    table = rate_years(years, series.totals, series.normal, probabilities, window)
    gauges = np.broadcast_to(series.gauges, years.shape)[table.index]
    spells = dry_spells(years, series.totals, series.normal, window)
    summary = {
        **keys,
        **summarise_spells(years, series.totals, series.normal, spells),
        "distribution": "own gamma" if series.rated is None else "model",
        **_rarest(table),
        **independence_p_values(years, series.totals, window),
    }
    return _Rating(
        years=pd.DataFrame(keys, table.index).join(table).assign(gauges=gauges),
        spells=[keys | spell for spell in spells],
        summary=summary,
    )


def _long_enough(totals: pd.DataFrame, window: Window, min_years: int) -> pd.DataFrame:
    enough = (totals.count() >= min_years) & (totals.sum() > 0)
    if not enough.any():
        raise LmapError(
            "No gauge has {min_years} complete totals of {window} with some rain. Give longer "
            "records, or lower --min-years.",
            min_years=min_years,
            window=window.name,
        )
    if not enough.all():
        warn(
            "Left out of {window}, with too few complete totals or no rain: {stations}.",
            window=window.name,
            stations=name_some(totals.columns[~enough]),
        )
    return totals.loc[:, enough]


def _of_regions(
    totals: pd.DataFrame, normals: pd.Series | None, membership: pd.Series
) -> Iterator[_Series]:
    for region, members in membership[membership != ""].groupby(membership, sort=False):
        own = totals[members.index].to_numpy()
        counts = np.isfinite(own).sum(axis=1)
        enough = counts >= min(_FEWEST_IN_A_YEAR, counts.max())
        series = np.where(enough, _regional_mean(own), np.nan)
        if len(members) > 1 and np.nansum(series) > 0:
            normal = np.nanmean(series) if normals is None else normals[members.index].mean()
            yield _Series("", str(region), series, float(normal), gauges=counts)


def _regional_mean(totals: Array) -> Array:
    """The mean that each year would have if all gauges had reported.

    A total is taken as a gauge's level times a year's, and the two are fitted in turn.
    """
    present, rain = np.isfinite(totals), np.nan_to_num(totals)
    of_year = np.ones(len(totals))
    for _ in range(_ROUNDS):
        of_gauge = rain.sum(axis=0) / (of_year @ present)
        of_year = rain.sum(axis=1) / np.maximum(present @ of_gauge, 1e-300)
    return of_year * of_gauge.mean()


def _of_gauges(
    totals: pd.DataFrame,
    normals: pd.Series | None,
    membership: pd.Series,
    gauges: pd.DataFrame,
    model: Model | None,
    window: Window,
) -> Iterator[_Series]:
    normals = totals.mean() if normals is None else normals[totals.columns].fillna(totals.mean())
    rated = {} if model is None else _model_probabilities(totals / normals, gauges, model, window)
    for station, series in totals.items():
        yield _Series(
            str(station),
            membership[station],
            series.to_numpy(),
            float(normals[station]),
            rated.get(station),
        )


def _model_probabilities(
    fractions: pd.DataFrame, gauges: pd.DataFrame, model: Model, window: Window
) -> dict[str, Array]:
    """The probability of each fraction of the normal, for the gauges that the model can rate."""
    map_mm, lon, lat = gauges.loc[fractions.columns, ["map", "lon", "lat"]].to_numpy(float).T
    curves = PlacedCurves.at_points(model, window, map_mm, lon, lat)
    probabilities = curves.cdf(fractions.to_numpy()).T
    rated = dict(zip(fractions.columns[curves.valid], probabilities[curves.valid], strict=True))
    if unrated := [station for station in fractions if station not in rated]:
        warn(
            "The model says nothing of {window} at {stations}, which lack coordinates or a MAP, or "
            "lie in no zone. Their own gamma distributions are used.",
            window=window.name,
            stations=name_some(unrated),
        )
    located = np.isfinite(lon)
    if model.network and located.any():
        far = model.network.distance_km(lon[located], lat[located]) > model.network.reach_km
        if far.any():
            warn(
                "The gauges {stations} lie beyond the reach of the model, so their probabilities "
                "of {window} are doubtful. Fit a model that includes them.",
                stations=name_some(fractions.columns[located][far]),
                window=window.name,
            )
    return rated


def _rarest(years: pd.DataFrame) -> dict[str, Any]:
    rated = years.dropna(subset="multiyear_return_period")
    if rated.empty:
        return {}
    row = rated.sort_values(RARITY_OF_RUNS, ascending=False, kind="stable").iloc[0]
    return {
        "rarest_last_year": row["year"],
        "rarest_duration": row["multiyear_duration"],
        "rarest_recurrence": row["multiyear_recurrence"],
        "rarest_return_period": row["multiyear_return_period"],
    }


def _warn_of_dependence(summary: pd.DataFrame) -> None:
    doubted = summary[(summary[["mann_kendall_p", "lag_1_p"]] < SIGNIFICANCE).any(axis=1)]
    if len(doubted):
        names = doubted["station"].where(doubted["station"] != "", "region " + doubted["region"])
        warn(
            "Return periods of runs assume independent years, but {count} of {total} series show a "
            "trend or serial correlation: {names}. Long runs there are less rare than stated.",
            count=len(doubted),
            total=len(summary),
            names=name_some(names.unique()),
        )
