"""Placing the gauges in zones, and putting the zones' models together."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from lmap.arrays import Array
from lmap.errors import LmapError, warn
from lmap.gauges.totals import years_of
from lmap.model.model import Model, WindowModel, Zone
from lmap.regional.choices import Settings
from lmap.regional.reach import default_reach, make_network
from lmap.regional.zones import NO_ZONE, OneZone, PolygonZones, SeasonalZones, Zoning
from lmap.translations import translatable
from lmap.version import __version__

if TYPE_CHECKING:
    import xarray as xr

    from lmap.options.kinds import PolygonsLike

# The models of one window, by the number of their zone.
ZoneModels = dict[int, WindowModel]


def place_gauges(
    gauges: pd.DataFrame, zones: PolygonsLike | None, settings: Settings, reasons: dict[str, str]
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


def blending_zones(zoning: Zoning, lon: Array, lat: Array, settings: Settings) -> Array | None:
    """Each gauge's zone if the zones blend, and otherwise None.

    Zones blend if lmap made them, and if they are sure to share a distribution.
    """
    if zoning.may_blend and len(zoning.names) > 1 and settings.distribution is not None:
        return zoning.zone_of(lon, lat)
    return None


def assemble_model(
    name: str,
    records: xr.Dataset,
    gauges: pd.DataFrame,
    zoning: Zoning,
    by_window: Sequence[ZoneModels],
    settings: Settings,
    validated_km: float = 0.0,
) -> Model:
    """The model of all windows, with its network. `validated_km` is as in `default_reach`."""
    zones = []
    for number, (zone, outline) in enumerate(zip(zoning.names, zoning.outlines(), strict=True)):
        fitted = [models[number] for models in by_window if number in models]
        if fitted:
            zones.append(Zone(zone, {each.window: each for each in fitted}, outline))
    network = None
    lon, lat = gauges["lon"].to_numpy(), gauges["lat"].to_numpy()
    if np.isfinite(lon).all():
        # A zone without any model must stay empty, so its neighbours keep their borders.
        complete = len(zones) == len(zoning.names)
        network = make_network(
            lon,
            lat,
            reach_km=settings.reach or default_reach(lon, lat, validated_km),
            zone=blending_zones(zoning, lon, lat, settings) if complete else None,
        )
    first, last = years_of(records)[[0, -1]]
    return Model(name, f"lmap {__version__}, records of {first} to {last}", tuple(zones), network)
