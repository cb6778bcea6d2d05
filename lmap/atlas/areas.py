"""Each municipality's or basin's mean, range and shares of classes."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely

from lmap.arrays import Array
from lmap.atlas.contents import AtlasLayer, Contents, has_flag
from lmap.errors import LmapError, Message, name_some, warn
from lmap.files import FilePath
from lmap.files.features import polygon_names, read_polygons, source_name
from lmap.mapping.solution import Quality
from lmap.rasters.geometry.coverage import cell_areas, covered_shares
from lmap.rasters.geometry.grid import Grid, Patch, describe_extent
from lmap.rasters.geometry.outline import Outline, project
from lmap.statistics.sphere import EARTH_RADIUS_KM

_MOST_COLUMNS = 1900  # SQLite allows 2,000.
_WELL_COVERED = 0.9  # An area with a smaller share on the maps gets a warning.
_EARTH_RADIUS_M = 1000 * EARTH_RADIUS_KM
_LONGEST_EDGE_DEGREES = 0.05  # Edges are divided, so that they bend when they are projected.


class AreaTables(NamedTuple):
    """The tables areas.csv (a row for each area and layer) and area_classes.csv."""

    summary: pd.DataFrame
    classes: pd.DataFrame


class _Overlaps(NamedTuple):
    """Cells that lie in areas: the area's index, the cell, and the share of it that is inside."""

    owners: Array
    rows: Array
    columns: Array
    shares: Array


def read_areas(
    sources: Sequence[FilePath | gpd.GeoDataFrame], name_column: str | None, grid: Grid
) -> gpd.GeoDataFrame:
    """The polygons of all sources in the grid's coordinates, with the columns area_id and area."""
    assert grid.crs is not None
    frames = [_read_source(source, name_column, grid) for source in sources]
    areas = gpd.GeoDataFrame(pd.concat(frames, ignore_index=True), crs=grid.crs.to_wkt())
    areas.insert(0, "area_id", np.arange(1, len(areas) + 1))
    return areas


def _read_source(
    source: FilePath | gpd.GeoDataFrame, name_column: str | None, grid: Grid
) -> pd.DataFrame:
    what = Message("the areas")
    polygons = read_polygons(source, what, grid.crs)
    name = source_name(source, what)
    if name_column is None:
        labels = polygon_names(polygons)
    elif name_column in polygons:
        labels = polygons[name_column].astype(str)
    else:
        raise LmapError(
            "--area-name: {name} has only the columns {columns}. Choose one.",
            name=name,
            columns=name_some(polygons.columns, most=30),
        )
    geometry = project(polygons.geometry, grid).to_numpy()
    if not shapely.intersects(geometry, shapely.box(*grid.bounds)).any():
        raise LmapError(
            "{name}: covers {extent}, which misses the maps ({map_extent}). Check --bounds and "
            "the coordinate systems.",
            name=name,
            extent=describe_extent(shapely.total_bounds(geometry)),
            map_extent=describe_extent(grid.bounds),
        )
    return pd.DataFrame({"area": labels.to_numpy(), "geometry": geometry})


class _Tally:
    """Sums over the cells of each area, for one layer. A cell's weight is its km² in the area."""

    def __init__(self, layer: AtlasLayer, area_count: int) -> None:
        self.layer = layer
        self.class_km2 = np.zeros((area_count, len(layer.style.limits)))
        self.weighted_values = np.zeros(area_count)
        self.weighted_reciprocals = np.zeros(area_count)
        self.minimum = np.full(area_count, np.nan)
        self.maximum = np.full(area_count, np.nan)

    def add(self, owners: Array, weights: Array, values: Array) -> None:
        """Count cells, each for the area whose index is in `owners`."""
        valid = ~np.isnan(values)
        owners, weights, values = owners[valid], weights[valid], values[valid]
        np.add.at(self.class_km2, (owners, self.layer.style.classify(values)), weights)
        np.add.at(self.weighted_values, owners, weights * values)
        # Reciprocals are used only for return periods, which are at least one year.
        np.add.at(self.weighted_reciprocals, owners, weights / np.maximum(values, 1))
        np.fmin.at(self.minimum, owners, values)
        np.fmax.at(self.maximum, owners, values)

    def tables(self, names: pd.DataFrame, whole_km2: Array) -> AreaTables:
        """This layer's rows of both tables. `names` has the columns area_id and area."""
        layer = self.layer
        mapped_km2 = self.class_km2.sum(axis=1)
        keys = names.assign(
            window=layer.window.name if layer.window else "",
            layer=layer.output.name if layer.output else layer.layer.family,
        )
        holds_flags = layer.layer.palette.bitwise
        holds_periods = layer.layer.family.endswith("return_period")
        with np.errstate(all="ignore"):  # An area without data gets NaN.
            summary = keys.assign(
                mean=np.nan if holds_flags else self.weighted_values / mapped_km2,
                min=self.minimum,
                max=self.maximum,
                harmonic_mean=mapped_km2 / self.weighted_reciprocals if holds_periods else np.nan,
                mapped_km2=mapped_km2,
                coverage=np.minimum(mapped_km2 / whole_km2, 1).round(3),
            )
        area_index, class_index = np.nonzero(self.class_km2)
        class_columns = {
            "class": np.array(layer.style.labels)[class_index],
            "upper_limit": np.array(layer.style.limits)[class_index],
            "share": self.class_km2[area_index, class_index] / mapped_km2[area_index],
        }
        return AreaTables(summary, keys.iloc[area_index].assign(**class_columns))


def summarise_areas(contents: Contents) -> AreaTables:
    """The figures of every area in every layer.

    Each cell counts by the ground area of its part inside the polygon, unless it lies beyond the
    reach of the gauges.
    """
    areas = contents.areas
    assert areas is not None
    names = pd.DataFrame(areas[["area_id", "area"]])
    whole_km2 = _sizes_km2(areas)
    tallies = _tally_layers(contents, areas)
    pieces = [tally.tables(names, whole_km2) for tally in tallies]
    summary = _join_by_area([piece.summary for piece in pieces])
    classes = _join_by_area([piece.classes for piece in pieces])
    _warn_of_partial_cover(summary)
    return AreaTables(summary, classes)


def _tally_layers(contents: Contents, areas: gpd.GeoDataFrame) -> list[_Tally]:
    """A tally for each layer. The rasters are read one tile at a time."""
    layers, grid, quality = contents.layers, contents.grid, contents.quality
    shapes = np.array([Outline.on_grid(each, grid).geometry for each in areas.geometry], object)
    tree = shapely.STRtree(shapes)
    tallies = [_Tally(layer, len(areas)) for layer in layers]
    for tile in grid.whole.split():
        box = shapely.box(tile.column, tile.row, tile.column + tile.width, tile.row + tile.height)
        found = [_overlaps(index, shapes[index], tile) for index in tree.query(box, "intersects")]
        if not found:
            continue
        cells = _Overlaps(*(np.concatenate(parts) for parts in zip(*found, strict=True)))
        weights = cells.shares * cell_areas(grid, cells.rows, cells.columns)
        in_tile = cells.rows - tile.row, cells.columns - tile.column
        far = (
            has_flag(quality.read(patch=tile)[in_tile], Quality.BEYOND_REACH) if quality else False
        )
        for tally in tallies:
            values = np.where(far, np.nan, tally.layer.read(patch=tile)[in_tile])
            tally.add(cells.owners, weights, values)
    return tallies


def _overlaps(owner: int, shape: shapely.Geometry, tile: Patch) -> _Overlaps:
    """The cells of a tile that one area covers. `shape` is in columns and rows of the grid."""
    left, top, right, bottom = shape.bounds
    end_row = tile.row + tile.height
    end_column = tile.column + tile.width
    first_row = max(int(top), tile.row)
    first_column = max(int(left), tile.column)
    height = max(min(int(bottom) + 1, end_row) - first_row, 1)
    width = max(min(int(right) + 1, end_column) - first_column, 1)
    patch_shares = covered_shares(shape, Patch(first_row, first_column, height, width))
    rows, columns = np.nonzero(patch_shares)
    shares = patch_shares[rows, columns]
    rows, columns = rows + first_row, columns + first_column
    # The patch of a shape that only touches the tile's edge lies in the next tile.
    inside = (rows < end_row) & (columns < end_column)
    return _Overlaps(
        owners=np.full(inside.sum(), owner),
        rows=rows[inside],
        columns=columns[inside],
        shares=shares[inside],
    )


def _sizes_km2(areas: gpd.GeoDataFrame) -> Array:
    """The whole size of each polygon, on a sphere like the sizes of cells."""
    degrees = areas.geometry.to_crs("EPSG:4326")
    on_sphere = degrees.set_crs(f"+proj=longlat +R={_EARTH_RADIUS_M}", allow_override=True)
    equal_area = f"+proj=cea +R={_EARTH_RADIUS_M} +over"
    square_metres = on_sphere.segmentize(_LONGEST_EDGE_DEGREES).to_crs(equal_area).area
    return square_metres.to_numpy() / 1e6


def _join_by_area(tables: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables).sort_values("area_id", kind="stable").reset_index(drop=True)


def _warn_of_partial_cover(summary: pd.DataFrame) -> None:
    of_map = summary[summary["layer"] == "map"]
    well_covered = of_map["coverage"] >= _WELL_COVERED
    if not well_covered.all():
        warn(
            "The maps cover less than nine tenths of the areas {areas}. Their figures are for the "
            "covered part; see the column coverage in areas.csv.",
            areas=name_some(of_map["area"][~well_covered]),
        )


def write_area_package(contents: Contents, tables: AreaTables, path: Path) -> None:
    """Write a GeoPackage of the polygons with the main figures as columns, and of both tables."""
    assert contents.areas is not None
    columns = _main_columns(contents.layers, tables)
    kept = {name: columns[name] for name in list(columns)[:_MOST_COLUMNS]}
    polygons = contents.areas.join(pd.DataFrame(kept), on="area_id")
    write_package({"areas": polygons, "summary": tables.summary, "classes": tables.classes}, path)


def _main_columns(layers: list[AtlasLayer], tables: AreaTables) -> dict[str, pd.Series]:
    """Each main layer's mean, range and shares of categories, indexed by area_id."""
    columns: dict[str, pd.Series] = {}
    summaries = tables.summary.groupby(["window", "layer"])
    classes = tables.classes.groupby(["window", "layer"])
    for layer in layers:
        if not (layer.is_main and layer.window and layer.output):
            continue
        key = layer.window.name, layer.output.name
        summary = summaries.get_group(key).set_index("area_id")
        for statistic in ("mean", "min", "max"):
            columns[f"{layer.name}_{statistic}"] = summary[statistic]
        if layer.style.categorical and key in classes.groups:
            rows = classes.get_group(key)
            shares = rows.pivot(index="area_id", columns="upper_limit", values="share")
            for category, share in shares.reindex(columns=layer.style.limits).fillna(0).items():
                columns[f"{layer.name}_share_{category:g}"] = share
    return columns


def write_package(layers: dict[str, pd.DataFrame], path: Path) -> None:
    """Write tables, with or without geometry, as the layers of a GeoPackage."""
    try:
        for name, table in layers.items():
            # Version 1.2 opens in older QGIS without a warning.
            pyogrio.write_dataframe(table, path, layer=name, dataset_options={"VERSION": "1.2"})
    except RuntimeError as error:
        raise OSError(f"{path.name}: {error}") from None
