"""Each municipality's or basin's mean, range and shares of classes."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely

from lmap.arrays import Array
from lmap.atlas.contents import AtlasLayer, Contents
from lmap.errors import LmapError, name_some, warn
from lmap.files.features import polygon_names, read_polygons, source_name
from lmap.rasters.geometry.coverage import cell_areas, covered_shares
from lmap.rasters.geometry.grid import Grid, Patch, describe_extent
from lmap.rasters.geometry.outline import Outline, project

_MOST_COLUMNS = 1900  # SQLite allows 2,000.
_WELL_COVERED = 0.9


class AreaTables(NamedTuple):
    summary: pd.DataFrame
    classes: pd.DataFrame


def read_areas(sources: Sequence[Any], name_column: str | None, grid: Grid) -> gpd.GeoDataFrame:
    """The columns area_id and area, with the polygons in the grid's coordinates."""
    frames = []
    for source in sources:
        polygons, name = (
            read_polygons(source, "the areas", grid.crs),
            source_name(source, "the areas"),
        )
        if name_column is not None and name_column not in polygons:
            raise LmapError(
                f"--area-name: {name} has only the columns {name_some(polygons.columns, 30)}. "
                "Choose one."
            )
        labels = (
            polygon_names(polygons) if name_column is None else polygons[name_column].astype(str)
        )
        geometry = project(polygons.geometry, grid).to_numpy()
        if not shapely.intersects(geometry, shapely.box(*grid.bounds)).any():
            raise LmapError(
                f"{name}: covers {describe_extent(shapely.total_bounds(geometry))}, which misses "
                "the maps "
                f"({describe_extent(grid.bounds)}). Check --bounds and the coordinate systems."
            )
        frames.append(pd.DataFrame({"area": labels.to_numpy(), "geometry": geometry}))
    areas = gpd.GeoDataFrame(pd.concat(frames, ignore_index=True), crs=grid.crs.to_wkt())
    areas.insert(0, "area_id", np.arange(1, len(areas) + 1))
    return areas


class _Tally:
    """Sums over the cells of each area, for one layer."""

    def __init__(self, layer: AtlasLayer, areas: int) -> None:
        self.layer = layer
        self.classes = np.zeros((areas, len(layer.style.limits)))
        self.sum, self.reciprocals = np.zeros((2, areas))
        self.minimum, self.maximum = np.full((2, areas), np.nan)

    def add(self, owners: Array, weights: Array, values: Array) -> None:
        valid = ~np.isnan(values)
        owners, weights, values = owners[valid], weights[valid], values[valid]
        np.add.at(self.classes, (owners, self.layer.style.classify(values)), weights)
        np.add.at(self.sum, owners, weights * values)
        np.add.at(self.reciprocals, owners, weights / np.maximum(values, 1))
        np.fmin.at(self.minimum, owners, values)
        np.fmax.at(self.maximum, owners, values)

    def tables(self, areas: pd.DataFrame, sizes: Array) -> AreaTables:
        layer, mapped = self.layer, self.classes.sum(axis=1)
        keys = areas.assign(
            window=layer.window.name if layer.window else "",
            layer=layer.output.name if layer.output else layer.layer.family,
        )
        with np.errstate(all="ignore"):
            periods = layer.layer.family.endswith("return_period")
            summary = keys.assign(
                mean=np.nan if layer.layer.palette.bitwise else self.sum / mapped,
                min=self.minimum,
                max=self.maximum,
                harmonic_mean=mapped / self.reciprocals if periods else np.nan,
                mapped_km2=mapped,
                coverage=np.minimum(mapped / sizes, 1).round(3),
            )
        area, index = np.nonzero(self.classes)
        classes = keys.iloc[area].assign(
            **{"class": np.array(layer.style.labels)[index]},
            upper_limit=np.array(layer.style.limits)[index],
            share=self.classes[area, index] / mapped[area],
        )
        return AreaTables(summary, classes)


def summarise_areas(contents: Contents) -> AreaTables:
    """Each cell counts by the ground area of its part inside the polygon."""
    grid, areas = contents.grid, contents.areas
    shapes = np.array([Outline.on_grid(each, grid).geometry for each in areas.geometry], object)
    tree = shapely.STRtree(shapes)
    tallies = [_Tally(layer, len(areas)) for layer in contents.layers]
    for tile in grid.whole.split():
        box = shapely.box(tile.column, tile.row, tile.column + tile.width, tile.row + tile.height)
        found = [_cells(index, shapes[index], tile) for index in tree.query(box, "intersects")]
        if found:
            owners, rows, columns, shares = (
                np.concatenate(each) for each in zip(*found, strict=True)
            )
            weights = shares * cell_areas(grid, rows, columns)
            window = tuple((each.start, each.stop) for each in tile.slices)
            for tally in tallies:
                values = tally.layer.read(window=window)
                tally.add(owners, weights, values[rows - tile.row, columns - tile.column])
    sphere = "+proj=cea +R=6371008.8 +over"
    degrees = areas.geometry.to_crs("EPSG:4326").set_crs(
        "+proj=longlat +R=6371008.8", allow_override=True
    )
    sizes = degrees.segmentize(0.05).to_crs(sphere).area.to_numpy() / 1e6
    pieces = [tally.tables(pd.DataFrame(areas[["area_id", "area"]]), sizes) for tally in tallies]
    summary, classes = (
        pd.concat(each).sort_values("area_id", kind="stable") for each in zip(*pieces, strict=True)
    )
    coverage = summary[summary["layer"] == "map"]
    if len(partial := coverage[~(coverage["coverage"] >= _WELL_COVERED)]):
        warn(
            "The maps cover less than nine tenths of the areas {areas}. Their figures are for the "
            "covered part; see the column coverage in areas.csv.",
            areas=name_some(partial["area"]),
        )
    return AreaTables(summary.reset_index(drop=True), classes.reset_index(drop=True))


def _cells(index: int, shape: Any, tile: Patch) -> tuple[Array, Array, Array, Array]:
    left, top, right, bottom = shape.bounds
    row, column = max(int(top), tile.row), max(int(left), tile.column)
    height = max(min(int(bottom) + 1, tile.row + tile.height) - row, 1)
    width = max(min(int(right) + 1, tile.column + tile.width) - column, 1)
    shares = covered_shares(shape, Patch(row, column, height, width))
    rows, columns = np.nonzero(shares)
    inside = (rows + row < tile.row + tile.height) & (columns + column < tile.column + tile.width)
    rows, columns = rows[inside], columns[inside]
    return np.full(rows.size, index), rows + row, columns + column, shares[rows, columns]


def write_area_package(contents: Contents, tables: AreaTables, path: Path) -> None:
    """The polygons with the main figures as columns, and both tables whole."""
    columns: dict[str, pd.Series] = {}
    summaries, classes = (table.groupby(["window", "layer"]) for table in tables)
    for each in contents.layers:
        if not (each.is_main and each.window and each.output):
            continue
        key = each.window.name, each.output.name
        own = summaries.get_group(key).set_index("area_id")
        columns |= {f"{each.layer.name}_{name}": own[name] for name in ("mean", "min", "max")}
        if each.style.categorical and key in classes.groups:
            shares = classes.get_group(key).pivot(
                index="area_id", columns="upper_limit", values="share"
            )
            for value, share in shares.reindex(columns=each.style.limits).fillna(0).items():
                columns[f"{each.layer.name}_share_{value:g}"] = share
    kept = pd.DataFrame(dict(list(columns.items())[:_MOST_COLUMNS]))
    polygons = contents.areas.join(kept, on="area_id")
    write_package({"areas": polygons, "summary": tables.summary, "classes": tables.classes}, path)


def write_package(layers: dict[str, pd.DataFrame], path: Path) -> None:
    try:
        for name, table in layers.items():
            # Version 1.2 opens in older QGIS without a warning.
            pyogrio.write_dataframe(table, path, layer=name, dataset_options={"VERSION": "1.2"})
    except RuntimeError as error:
        raise OSError(f"{path.name}: {error}") from None
