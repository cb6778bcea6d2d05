"""A model without its tests, validation and bounds, for when many windows are needed at once."""

from __future__ import annotations

from collections.abc import Container
from typing import TYPE_CHECKING

import numpy as np
from threadpoolctl import threadpool_limits

from lmap.errors import readable
from lmap.gauges.normals import normals_of
from lmap.gauges.totals import describe_climate, totals_of
from lmap.model.model import Model
from lmap.model.window import Window
from lmap.options import Options
from lmap.regional.assembly import ZoneModels, assemble_model, place_gauges
from lmap.regional.choices import CANDIDATES, FEWEST_GAUGES, Settings
from lmap.regional.homogeneity import likely_distribution
from lmap.regional.predictor_fitting import fit_predictors
from lmap.regional.regions import LEFT_OUT
from lmap.regional.sample import Sample, make_sample, season_vectors
from lmap.regional.zones import Zoning

if TYPE_CHECKING:
    import xarray as xr


def fit_windows(records: xr.Dataset, windows: list[Window], options: Options) -> Model:
    """The model of records that are already selected.

    A window with too few usable gauges is left out; if all are, the model has no zones.
    """
    settings = Settings.of(options, list(records["station"].to_numpy()))
    gauges, zoning = place_gauges(describe_climate(records), options.analysis.zones, settings, {})
    samples = [
        make_sample(
            each, totals_of(records, each), gauges, settings.min_years, normals_of(records, each)
        )[0]
        for each in windows
    ]
    name = readable(options.writing.name or records.attrs.get("source", "model"))
    if not any(len(each) for each in samples):
        return Model(name, "", ())
    gauges = gauges[gauges.index.isin(np.concatenate([each.station for each in samples]))]
    zoning = zoning.refitted(
        gauges["lon"].to_numpy(), gauges["lat"].to_numpy(), season_vectors(gauges)
    )
    predictor = settings.predictor if settings.predictor in CANDIDATES else "kriged"
    with threadpool_limits(1):
        by_window = [fit_zones(each, zoning, predictor, settings) for each in samples]
    return assemble_model(name, records, gauges, zoning, by_window, settings)


def screened_zones(
    sample: Sample,
    zoning: Zoning,
    settings: Settings,
    fewest: int = FEWEST_GAUGES,
    needed: Container[int] | None = None,
) -> dict[int, tuple[Sample, str]]:
    """For each zone with enough gauges: those that are not discordant, and its distribution."""
    zone_of, found = zoning.zone_of(sample.lon, sample.lat), {}
    for number in range(len(zoning.names)):
        own = sample[zone_of == number]
        if own.usable.sum() >= fewest and (needed is None or number in needed):
            gauges = own[own.usable]
            labels, _ = settings.form_regions(gauges)
            distribution = settings.distribution or likely_distribution(gauges, labels)
            found[number] = own.without(gauges.station[labels == LEFT_OUT]), distribution
    return found


def fit_zones(sample: Sample, zoning: Zoning, predictor: str, settings: Settings) -> ZoneModels:
    return {
        number: fit_predictors(own, predictor, distribution, settings)[0]
        for number, (own, distribution) in screened_zones(sample, zoning, settings).items()
    }
