"""A standardised value of one time, such as the SPI, kriged between the gauges that report."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lmap.arrays import Array
from lmap.mapping.places import PatchPlaces
from lmap.model.network import NETWORK_STEP, Network
from lmap.statistics.kriging import Kriging, fit_kriging
from lmap.statistics.lattice import lattice_step, on_lattice
from lmap.statistics.sphere import on_sphere

FEWEST_GAUGES = 3


class HeldOutError(NamedTuple):
    """How well each gauge's value follows from the others'. `spread` is that of the values."""

    gauges: int
    rmse: float
    bias: float
    spread: float


@dataclass(frozen=True)
class GaugeField:
    """Ordinary kriging. The field ends where no gauge that reports is within reach."""

    level: float
    kriging: Kriging
    reporting: Network

    @classmethod
    def fit(cls, lon: Array, lat: Array, values: Array, reach_km: float) -> "GaugeField | None":
        """None if too few gauges have both a place and a value."""
        known = np.isfinite(values) & np.isfinite(lon)
        if known.sum() < FEWEST_GAUGES:
            return None
        lon, lat, values = lon[known], lat[known], values[known]
        points, ones = on_sphere(lon, lat), np.ones(values.size)
        first = fit_kriging(points, values - values.mean(), ones)
        # The plain mean would give a cluster of gauges too much say in the level.
        level = float(first.generalized_least_squares(ones[:, None], values)[0])
        kriging = Kriging(points, values - level, first.noise, first.range_km)
        return cls(level, kriging, Network(reach_km, tuple(lon.tolist()), tuple(lat.tolist())))

    def held_out_error(self) -> HeldOutError:
        values = self.kriging.values
        misses = -self.kriging.left_out(values[:, None])[0]
        return HeldOutError(
            gauges=values.size,
            rmse=float(np.sqrt(np.mean(misses**2))),
            bias=float(misses.mean()),
            spread=float(values.std()),
        )

    def in_patch(self, places: PatchPlaces, cells: Array) -> Array:
        """The values of the flat cells of a patch; NaN beyond reach, and where `cells` is false."""
        step = lattice_step(self.kriging.range_km)

        def fields(lon: Array, lat: Array) -> dict[str, Array]:
            (departure,) = on_lattice([self.kriging.estimate], lon, lat, step)
            within = self.reporting.distance_km(lon, lat) <= self.reporting.reach_km
            return {"value": np.where(within, self.level + departure, np.nan)}

        values = np.full(cells.size, np.nan)
        if cells.any():
            values[cells] = places.evaluate(fields, min(step, NETWORK_STEP), cells)["value"]
        return values
