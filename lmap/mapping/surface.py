"""A surface through values at gauges: a trend in terrain and position, plus kriged residuals."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from lmap.arrays import Array
from lmap.mapping.places import PatchPlaces
from lmap.rasters.geometry.grid import Grid, Patch
from lmap.rasters.reading.raster import Counts
from lmap.rasters.writing.layer import Layer
from lmap.statistics.kriging import Kriging, fit_kriging
from lmap.statistics.lattice import lattice_step, on_lattice

_FOLDS = 10
_FEWEST_FOR_POSITION = 20
_IDW_NEIGHBOURS = 12
# The trend goes on this far beyond the gauges' range of height or position, and then holds.
_REACH = 0.1
# MAP has detail between near gauges, however long its range.
_LONGEST_STEP_DEGREES = 0.02


@dataclass(frozen=True)
class HeldSlopes:
    """A linear function of some features, each held near the range that the gauges span."""

    low: Array
    high: Array
    slopes: Array

    def __call__(self, features: Array) -> Array:
        return np.clip(features, self.low, self.high) @ self.slopes


@dataclass(frozen=True)
class Surface:
    """level + terrain(elevation) + position(place) + kriged residual(place).

    With `positive`, that sum is the logarithm of the value. Position is measured along the two
    principal `axes` of the network.
    """

    level: float
    terrain: HeldSlopes
    position: HeldSlopes
    axes: Array
    kriging: Kriging
    positive: bool

    def of_place(self, points: Array) -> Array:
        """The terms that depend on place alone. They are smooth, so a lattice can hold them."""
        return self.level + self.position(points @ self.axes) + self.kriging.estimate(points)

    def finish(self, of_place: Array, elevation: Array) -> Array:
        """The values, from the terms of place and the elevation."""
        values = of_place + self.terrain(elevation[:, None])
        return np.exp(values) if self.positive else values


def fit_surface(
    points: Array, elevation: Array, values: Array, years: Array, *, positive: bool
) -> Surface:
    """Fit the trend and the kriging in turn. A flat `elevation` gives ordinary kriging.

    A gauge's noise is inversely proportional to its `years` of record.
    """
    observed = np.log(values) if positive else values
    _, _, directions = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    axes = directions[:2].T
    features = np.column_stack([elevation, points @ axes])
    spans = np.ptp(features, axis=0)
    # A feature needs a span of more than 1 m or 1 km. Flat terrain means no trend at all.
    has_terrain = spans[0] > 0
    enough_for_position = len(points) >= _FEWEST_FOR_POSITION
    used = (spans > 1) & has_terrain & np.array([True, enough_for_position, enough_for_position])
    centre = features.mean(axis=0)
    design = np.column_stack(
        [np.ones(len(points)), ((features - centre) / np.maximum(spans, 1))[:, used]]
    )
    coefficients = np.linalg.lstsq(design, observed)[0]
    for _ in range(2):
        kriging = fit_kriging(points, observed - design @ coefficients, 1 / years)
        coefficients = kriging.generalized_least_squares(design, observed)
    residuals = observed - design @ coefficients
    kriging = Kriging(points, residuals, kriging.noise, kriging.range_km)
    slopes = np.zeros(3)
    slopes[used] = coefficients[1:] / spans[used]
    low, high = features.min(axis=0) - _REACH * spans, features.max(axis=0) + _REACH * spans
    return Surface(
        level=float(coefficients[0] - centre @ slopes),
        terrain=HeldSlopes(low[:1], high[:1], slopes[:1]),
        position=HeldSlopes(low[1:], high[1:], slopes[1:]),
        axes=axes,
        kriging=kriging,
        positive=positive,
    )


class HeldOutValues(NamedTuple):
    """Each gauge's value from the others: by the surface, and by inverse squared distance."""

    surface: Array
    inverse_distance: Array

    def errors(self, values: Array) -> dict[str, float]:
        misses = self.surface - values
        return {
            "rmse": float(np.sqrt(np.mean(misses**2))),
            "mean_absolute_error": float(np.mean(np.abs(misses))),
            "bias": float(np.mean(misses)),
            "inverse_distance_rmse": float(np.sqrt(np.mean((self.inverse_distance - values) ** 2))),
        }


def cross_validate(
    points: Array, elevation: Array, values: Array, years: Array, *, positive: bool, seed: int
) -> HeldOutValues:
    folds = np.random.default_rng(seed).permutation(len(points)) % _FOLDS
    found, weighted = np.empty((2, len(points)))
    for fold in np.unique(folds):
        held, kept = folds == fold, folds != fold
        surface = fit_surface(
            points[kept], elevation[kept], values[kept], years[kept], positive=positive
        )
        found[held] = surface.finish(surface.of_place(points[held]), elevation[held])
        distances, near = KDTree(points[kept]).query(points[held], min(_IDW_NEIGHBOURS, kept.sum()))
        weights = np.maximum(distances, 0.01) ** -2
        weighted[held] = np.average(values[kept][near], axis=1, weights=weights)
    return HeldOutValues(found, weighted)


@dataclass(frozen=True)
class SurfaceKernel:
    """Turns a patch of elevation into the surface's values, which never exceed `most`."""

    surface: Surface
    grid: Grid
    layers: Sequence[Layer]
    most: float

    def __call__(self, patch: Patch, inputs: Sequence[Array], counts: Counts) -> Iterator[Array]:
        elevation = inputs[0].ravel()
        land = ~np.isnan(elevation)
        step = min(lattice_step(self.surface.kriging.range_km), _LONGEST_STEP_DEGREES)

        def fields(lon: Array, lat: Array) -> dict[str, Array]:
            return {"place": on_lattice([self.surface.of_place], lon, lat, step)[0]}

        values = self.layers[0].blank(elevation.shape)
        if land.any():
            of_place = PatchPlaces(self.grid, patch).evaluate(fields, step, land)["place"]
            values[land] = np.minimum(self.surface.finish(of_place, elevation[land]), self.most)
        yield values.reshape(inputs[0].shape)
