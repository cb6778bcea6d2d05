"""The file that holds the extract: arrays of whole numbers and text, which load in a moment."""

from functools import cache
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

EXTRACT = Path(__file__).with_name("natural_earth.npz")
STEPS_A_DEGREE = 1000
DEGREES = "EPSG:4326"


def write_extract(themes: dict[str, gpd.GeoDataFrame], path: Path) -> None:
    """Store each point as its step from the one before, since small numbers compress well."""
    arrays = {}
    for theme, features in themes.items():
        kind, points, offsets = shapely.to_ragged_array(features.geometry.to_numpy())
        whole = np.rint(points * STEPS_A_DEGREE).astype("<i4")
        arrays[f"{theme}.kind"] = np.array(int(kind))
        arrays[f"{theme}.steps"] = np.diff(whole, axis=0, prepend=0).T.astype("<i4", order="C")
        for level, starts in enumerate(offsets):
            arrays[f"{theme}.offsets.{level}"] = starts.astype("<i4")
        for column in features.columns.drop("geometry"):
            arrays[f"{theme}.column.{column}"] = np.array(features[column].tolist())
    np.savez_compressed(path, allow_pickle=False, **arrays)


@cache
def read_theme(theme: str) -> gpd.GeoDataFrame:
    """All features of a theme, such as "rivers". Callers share the table and must not change it."""
    with np.load(EXTRACT, allow_pickle=False) as arrays:

        def group(part: str) -> dict[str, np.ndarray]:
            start = f"{theme}.{part}."
            return {key.removeprefix(start): arrays[key] for key in arrays if key.startswith(start)}

        points = np.cumsum(arrays[f"{theme}.steps"], axis=1).T / STEPS_A_DEGREE
        shapes = shapely.from_ragged_array(
            shapely.GeometryType(int(arrays[f"{theme}.kind"])),
            np.ascontiguousarray(points),
            tuple(starts.astype("i8") for starts in group("offsets").values()) or None,
        )
        return gpd.GeoDataFrame(group("column"), geometry=shapes, crs=DEGREES)
