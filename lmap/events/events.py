"""Dry spells and the rarity of each year, at gauges and over regions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from lmap.arrays import Array
from lmap.errors import LmapError, name_some, warn
from lmap.events.spells import SPELL_COLUMNS, dry_spells, summarise_spells
from lmap.events.years import own_probabilities, rate_years
from lmap.files import FilePath
from lmap.files.provenance import plain_arguments
from lmap.gauges.neighbours import fill_gaps
from lmap.gauges.records import Records, as_records
from lmap.gauges.region_table import read_regions, regions_of
from lmap.gauges.screening import SIGNIFICANCE, independence_p_values
from lmap.gauges.totals import (
    DEFAULT_MIN_YEARS,
    describe_climate,
    require_min_years,
    select,
    totals_of,
)
from lmap.model.model import Model, climate_at, select_windows
from lmap.model.model_reader import read_model
from lmap.model.window import Window, parse_windows

_FEWEST_IN_A_YEAR = 3
_ROUNDS = 50


@dataclass(frozen=True)
class Events:
    """The result of `find_events`: the tables that `lmap events` writes as CSV.

    Each row is of a gauge or, where `station` is empty, of a whole region.
    """

    years: pd.DataFrame
    spells: pd.DataFrame
    summary: pd.DataFrame
    filled: pd.DataFrame
    records: xr.Dataset = field(repr=False)
    settings: dict[str, Any] = field(repr=False)


class _Series(NamedTuple):
    """`rated` holds the model's probabilities, if it has any."""

    station: str
    region: str
    totals: Array
    normal: float
    rated: Array | None = None
    gauges: Array | int = 1


def find_events(
    records: Records,
    *,
    model: FilePath | Model | None = None,
    regions: FilePath | pd.DataFrame | None = None,
    window: str | Sequence[str] | None = None,
    years: Sequence[int] | None = None,
    min_years: int = DEFAULT_MIN_YEARS,
    bounds: Sequence[float] | None = None,
    exclude: Sequence[str] = (),
    fill: bool = False,
) -> Events:
    """Find the dry spells, and how rare each year and each run of years is.

    Probabilities at gauges come from `model`, or else from a gamma fitted to each series.
    Without `regions`, all gauges form one. `window` defaults to the model's, or to jan12.
    """
    settings = plain_arguments(dict(locals()))
    require_min_years(min_years)
    fitted = None if model is None else read_model(model)
    windows = select_windows(fitted, window) if fitted else parse_windows(window or "jan12")
    everything = as_records(records)
    given = None if regions is None else read_regions(regions, list(everything["station"].values))
    used, _ = select(everything, years, bounds, exclude)
    used, filled = fill_gaps(used) if fill else (used, pd.DataFrame())
    gauges = describe_climate(used)
    rated, spells, summaries = [], [], []
    for each in windows:
        totals = _long_enough(totals_of(used, each), each, min_years)
        membership = pd.Series("all", totals.columns) if given is None else regions_of(given, each)
        membership = membership.reindex(totals.columns).fillna("")
        all_years = totals.index.to_numpy()
        for series in [
            *_of_regions(totals, membership),
            *_of_gauges(totals, membership, gauges, fitted, each),
        ]:
            keys = {"station": series.station, "region": series.region, "window": each.name}
            probabilities = (
                own_probabilities(series.totals) if series.rated is None else series.rated
            )
            table = rate_years(all_years, series.totals, series.normal, probabilities, each)
            counts = np.broadcast_to(series.gauges, all_years.shape)[table.index]
            rated.append(pd.DataFrame(keys, table.index).join(table).assign(gauges=counts))
            found = dry_spells(all_years, series.totals, series.normal, each)
            spells += [keys | spell for spell in found]
            summary = summarise_spells(all_years, series.totals, series.normal, found)
            tests = independence_p_values(all_years, series.totals, each)
            source = {"distribution": "own gamma" if series.rated is None else "model"}
            summaries.append(keys | summary | source | _rarest(table) | tests)
    summary_table = pd.DataFrame(summaries)
    _warn_of_dependence(summary_table)
    spell_table = pd.DataFrame(spells, columns=["station", "region", "window", *SPELL_COLUMNS])
    return Events(
        pd.concat(rated, ignore_index=True), spell_table, summary_table, filled, used, settings
    )


def _long_enough(totals: pd.DataFrame, window: Window, min_years: int) -> pd.DataFrame:
    enough = (totals.count() >= min_years) & (totals.sum() > 0)
    if not enough.any():
        raise LmapError(
            f"No gauge has {min_years} complete totals of {window.name} with some rain. "
            "Give longer records, or lower --min-years."
        )
    if not enough.all():
        warn(
            "Left out of {window}, with too few complete totals or no rain: {stations}.",
            window=window.name,
            stations=name_some(totals.columns[~enough]),
        )
    return totals.loc[:, enough]


def _of_regions(totals: pd.DataFrame, membership: pd.Series) -> Iterator[_Series]:
    for region, members in membership[membership != ""].groupby(membership, sort=False):
        own = totals[members.index].to_numpy()
        counts = np.isfinite(own).sum(axis=1)
        series = np.where(
            counts >= min(_FEWEST_IN_A_YEAR, counts.max()), _regional_mean(own), np.nan
        )
        if len(members) > 1 and np.nansum(series) > 0:
            yield _Series("", str(region), series, float(np.nanmean(series)), gauges=counts)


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
    membership: pd.Series,
    gauges: pd.DataFrame,
    model: Model | None,
    window: Window,
) -> Iterator[_Series]:
    unrated = []
    for station, series in totals.items():
        normal, rated = float(series.mean()), None
        if model is not None:
            climate = climate_at(model, window, *gauges.loc[station, ["map", "lon", "lat"]])
            curve = climate and climate.growth_curve()
            if curve and curve.valid.all():
                rated = curve.cdf(series.to_numpy() / normal)
            else:
                unrated.append(station)
        yield _Series(str(station), membership[station], series.to_numpy(), normal, rated)
    if unrated:
        warn(
            "The model says nothing of {window} at {stations}, which lack coordinates or a MAP, or "
            "lie in no zone. Their own gamma distributions are used.",
            window=window.name,
            stations=name_some(unrated),
        )


def _rarest(years: pd.DataFrame) -> dict[str, Any]:
    rated = years.dropna(subset="multiyear_return_period")
    if rated.empty:
        return {}
    row = rated.loc[rated["multiyear_return_period"].idxmax()]
    return {
        "rarest_last_year": row["year"],
        "rarest_duration": row["multiyear_duration"],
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
