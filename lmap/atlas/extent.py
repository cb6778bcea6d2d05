"""Which cells an atlas covers: by default, those near the gauges and in their country."""

from collections import Counter
from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import shapely

from lmap.arrays import Array
from lmap.errors import LmapError, log, warn
from lmap.geography.countries import country_codes_at, country_name, country_outline
from lmap.geography.islands import gathered, split_off_islands
from lmap.model.network import Network
from lmap.options import Options
from lmap.rasters.geometry.grid import DEGREES, Grid, Patch
from lmap.rasters.geometry.outline import Outline, project
from lmap.rasters.reading.placing import cut_raster
from lmap.rasters.reading.raster import Raster
from lmap.statistics.sphere import EARTH_RADIUS_KM, middle_longitude, unwrapped

NEARLY_ALL = 0.9  # The share of the gauges that makes an atlas one country's.
# Far islands may stretch the rasters to this many cells, which cost next to nothing when empty,
# or to this many times the size that they would have without them.
_FEW_CELLS = 2**20
_MOST_STRETCH = 2
_POINTS_OF_A_CIRCLE = 64
# The quality layer interpolates distances, and might flag a cell that lies just within the reach.
_RIM_KM = 0.5


@dataclass(frozen=True)
class Extent:
    """The polygons that hold the cells, their country, and a sentence if lmap chose them."""

    area: gpd.GeoDataFrame | None = None
    note: str = ""
    country: gpd.GeoDataFrame | None = None


def choose_extent(
    raster: Raster, network: Network | None, options: Options
) -> tuple[Raster, Extent]:
    """The raster cut to what the user asked for, or else to the default extent."""
    selection = options.selection
    if selection.country is not None and selection.bounds is None:
        assert isinstance(selection.mask, gpd.GeoDataFrame)
        cut = _cut(raster, gathered(shapely.get_parts(selection.mask.geometry.to_numpy())))
        if cut is not None:
            return cut, Extent(selection.mask, country=selection.mask)
    if selection.mask is not None or selection.bounds is not None or network is None:
        return cut_raster(raster, selection.mask, selection.bounds), Extent()
    lon, lat = np.array(network.lon), np.array(network.lat)
    middle = middle_longitude(lon)
    code, country = _home_country(lon, lat, options)
    area = _reach(unwrapped(lon, middle), lat, max(network.reach_km - _RIM_KM, 0))
    if country is not None:
        parts = gathered(shapely.get_parts(country.geometry.to_numpy()), middle)
        area = shapely.intersection(area, shapely.union_all(parts))
    parts = shapely.get_parts(area)
    parts = parts[shapely.area(parts) > 0]
    cut = _cut(raster, parts)
    if cut is None:  # The model is applied elsewhere, and the quality layer will say so.
        return raster, Extent()
    say = options.say
    if country is None:
        note = say("Land more than {km:.0f} km from a gauge is left out.", km=network.reach_km)
    else:
        note = say(
            "The maps are of one country: {country}. Land more than {km:.0f} km from a gauge is "
            "left out.",
            km=network.reach_km,
            country=country_name(code, say.language),
        )
    log.info("%s %s", note, say("--country, --mask or --bounds chooses another area."))
    return _without_costly_islands(raster, cut, parts), Extent(
        gpd.GeoDataFrame(geometry=parts, crs=DEGREES), note, country
    )


def _home_country(lon: Array, lat: Array, options: Options) -> tuple[str, gpd.GeoDataFrame | None]:
    """The code and the outline of the country that has nearly all the gauges, if one has."""
    [(code, count)] = Counter(country_codes_at(lon, lat)).most_common(1)
    if not code or count < NEARLY_ALL * len(lon):
        return "", None
    try:
        return code, country_outline(code, options.writing.borders)
    except LmapError:
        warn(
            "--borders: has no polygon for {country}, where the gauges are, so the maps are not "
            "cut to a country. Choose one with --country.",
            country=country_name(code, options.say.language),
        )
        return "", None


def _reach(lon: Array, lat: Array, reach_km: float) -> shapely.Geometry:
    """The places within reach of any gauge."""
    angle = reach_km / EARTH_RADIUS_KM
    if np.abs(lat).max() + np.degrees(angle) >= 90:  # A circle round a pole is no polygon.
        middle = (lon.min() + lon.max()) / 2
        south, north = lat.min() - np.degrees(angle), lat.max() + np.degrees(angle)
        return shapely.box(middle - 180, max(south, -90), middle + 180, min(north, 90))
    bearing = np.linspace(0, 2 * np.pi, _POINTS_OF_A_CIRCLE, endpoint=False)
    sine, cosine = np.sin(np.radians(lat))[:, None], np.cos(np.radians(lat))[:, None]
    rim_sine = sine * np.cos(angle) + cosine * np.sin(angle) * np.cos(bearing)
    east = np.arctan2(np.sin(bearing) * np.sin(angle) * cosine, np.cos(angle) - sine * rim_sine)
    rims = np.stack([lon[:, None] + np.degrees(east), np.degrees(np.arcsin(rim_sine))], axis=-1)
    return shapely.union_all(shapely.make_valid(shapely.polygons(rims)))


def _without_costly_islands(raster: Raster, whole: Raster, parts: Array) -> Raster:
    if whole.grid.cells <= _FEW_CELLS:
        return whole
    main, far = split_off_islands(parts)
    near = _cut(raster, main) if far else None
    if near is None or whole.grid.cells <= _MOST_STRETCH * near.grid.cells:
        return whole
    middles = [shapely.centroid(group[0]) for group in far]
    warn(
        "The far islands or outliers at longitude and latitude {places} are left out, since they "
        "would make the rasters {times:.0f} times as large. Keep them with --country, or give "
        "them an atlas of their own with --bounds.",
        places="; ".join(f"{(each.x + 180) % 360 - 180:.1f} {each.y:.1f}" for each in middles),
        times=whole.grid.cells / near.grid.cells,
    )
    return near


def _cut(raster: Raster, parts: Array) -> Raster | None:
    """The cells in polygons whose longitudes may pass 180; None if they miss the raster."""
    grid = raster.grid
    if not len(parts):
        return None
    if not grid.is_geographic:
        parts = project(gpd.GeoSeries(parts, crs=DEGREES), grid).dropna().to_numpy()
    elif _goes_round(grid):
        # The raster's columns wrap, so it can start anywhere.
        west = shapely.total_bounds(parts)[0]
        first = int(np.floor((west - grid.west) / grid.cell_width))
        raster = raster.crop(Patch(0, first, grid.height, grid.width))
    else:
        parts = gathered(parts, (grid.bounds[0] + grid.bounds[2]) / 2)
    area = shapely.union_all(parts)
    on_grid = shapely.intersection(area, shapely.box(*raster.grid.bounds))
    patch = raster.grid.patch_covering(on_grid.bounds) if on_grid.area else None
    if patch is None:
        return None
    raster = raster.crop(patch)
    return replace(raster, clean=replace(raster.clean, mask=Outline.on_grid(area, raster.grid)))


def _goes_round(grid: Grid) -> bool:
    return abs(grid.width * grid.cell_width - 360) < grid.cell_width / 2
