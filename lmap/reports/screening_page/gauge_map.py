"""The gauges as dots on their land, coloured by their mean annual rain."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from matplotlib.ticker import MaxNLocator

from lmap.arrays import Array
from lmap.geography.landmarks import geography_of
from lmap.reports.screening_page.svg_charts import Tick
from lmap.statistics.sphere import side_by_side
from lmap.translations import Translator

_SIZE = 520
_LEAST_DEGREES = 3
_NARROWEST = 0.6
_MOST_TOWNS, _TOWN_SPACING = 8, 70
# Viridis, from dry to wet.
_COLOURS = ("#fde725", "#7ad151", "#22a884", "#2a788e", "#414487", "#440154")
_UNKNOWN = "#ffffff"


class MapPoint(NamedTuple):
    x: float
    y: float
    label: str
    colour: str = ""
    row: int = 0


class GaugeMap(NamedTuple):
    """What the page draws, in its own units. `legend` pairs colours with their ranges."""

    width: float
    height: float
    radius: float
    paths: dict[str, str]
    meridians: list[Tick]
    parallels: list[Tick]
    towns: list[MapPoint]
    dots: list[MapPoint]
    legend: list[tuple[str, str]]
    notice: str


class _Frame:
    """A box around the gauges, in which a kilometre east is as long as one north."""

    def __init__(self, lon: Array, lat: Array) -> None:
        self._stretch = max(np.cos(np.radians((lat.min() + lat.max()) / 2)), 0.2)
        span = 1.15 * np.array([np.ptp(lon) * self._stretch, np.ptp(lat)])
        span = np.maximum(span, max(_LEAST_DEGREES, _NARROWEST * span.max()))
        half_width = min(span[0] / self._stretch / 2, 180)
        middle = (lon.min() + lon.max()) / 2, (lat.min() + lat.max()) / 2
        self.west, self.east = middle[0] - half_width, middle[0] + half_width
        self.south = max(middle[1] - span[1] / 2, -90)
        self.north = min(middle[1] + span[1] / 2, 90)
        self.scale = _SIZE / span.max()

    def x(self, lon: Array | float) -> Array:
        return np.round((lon - self.west) * self._stretch * self.scale, 1)

    def y(self, lat: Array | float) -> Array:
        return np.round((self.north - lat) * self.scale, 1)

    def path(self, shapes: Array) -> str:
        parts = shapely.get_parts(shapely.simplify(shapes, 0.4 / self.scale))
        is_line = shapely.get_dimensions(parts) == 1
        moves = []
        for line in [*parts[is_line], *shapely.get_rings(parts)]:
            lon, lat = shapely.get_coordinates(line).T
            points = np.column_stack([self.x(lon), self.y(lat)]).ravel()
            moves.append("M" + " ".join(f"{number:g}" for number in points))
        return "".join(move for move in moves if move != "M")


def draw_gauge_map(stations: pd.DataFrame, say: Translator) -> GaugeMap | None:
    """The map of the stations' `lon`, `lat` and `annual`; None if none has coordinates."""
    rows = np.flatnonzero(stations["lon"].notna() & stations["lat"].notna())
    if not rows.size:
        return None
    located = stations.iloc[rows]
    lon, lat = side_by_side(located["lon"].to_numpy()), located["lat"].to_numpy()
    frame = _Frame(lon, lat)
    geography = geography_of([frame.west, frame.south, frame.east, frame.north], None, say.language)
    colours, legend = _classes(located["annual"].to_numpy())
    labels = [
        f"{station} {name}" + ("" if np.isnan(annual) else f": {annual:.0f} mm")
        for station, name, annual in located[["name", "annual"]].itertuples()
    ]
    ticks = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values
    return GaugeMap(
        width=float(frame.x(frame.east)),
        height=float(frame.y(frame.south)),
        radius=round(float(np.clip(60 / np.sqrt(rows.size), 1.8, 6)), 1),
        paths={
            theme: frame.path(getattr(geography, theme).geometry.to_numpy())
            for theme in ("land", "lakes", "provinces", "borders")
        },
        meridians=[
            Tick(float(frame.x(each)), f"{(each + 180) % 360 - 180:g}°")
            for each in ticks(frame.west, frame.east)
            if frame.west < each < frame.east
        ],
        parallels=[
            Tick(float(frame.y(each)), f"{each:g}°")
            for each in ticks(frame.south, frame.north)
            if frame.south < each < frame.north
        ],
        towns=_spaced_towns(geography.towns, frame),
        dots=list(map(MapPoint, frame.x(lon), frame.y(lat), labels, colours, rows.tolist())),
        legend=legend,
        notice=geography.notice(say),
    )


def _classes(annual: Array) -> tuple[list[str], list[tuple[str, str]]]:
    """A colour for each gauge, in classes of about equal numbers, and the legend."""
    known = annual[np.isfinite(annual)]
    if not known.size:
        return [_UNKNOWN] * annual.size, []
    inner = np.quantile(known, np.linspace(0, 1, len(_COLOURS) + 1)[1:-1])
    low, high = np.floor(known.min()), np.ceil(known.max())
    breaks = sorted({round(float(f"{each:.2g}")) for each in inner})
    edges = [low, *(each for each in breaks if low < each < high), high]
    palette = [_COLOURS[round(n)] for n in np.linspace(0, len(_COLOURS) - 1, len(edges) - 1)]
    classes = np.digitize(np.nan_to_num(annual), edges[1:-1])
    colours = np.where(np.isnan(annual), _UNKNOWN, np.array(palette)[classes]).tolist()
    return colours, [(colour, f"{edges[n]:g}–{edges[n + 1]:g}") for n, colour in enumerate(palette)]


def _spaced_towns(towns: pd.DataFrame, frame: _Frame) -> list[MapPoint]:
    shown: list[MapPoint] = []
    width, height = float(frame.x(frame.east)), float(frame.y(frame.south))
    for name, point in zip(towns["name"][:100], towns["geometry"], strict=False):
        town = MapPoint(float(frame.x(point.x)), float(frame.y(point.y)), name)
        has_room = town.x + 7 * len(name) < width and 20 < town.y < height - 20
        if has_room and all(np.hypot(town.x - x, town.y - y) > _TOWN_SPACING for x, y, *_ in shown):
            shown.append(town)
    return shown[:_MOST_TOWNS]
