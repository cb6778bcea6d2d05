"""What the gauges say beyond the curve in MAP, spread over the map by kriging."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from lmap.arrays import Array
from lmap.files.toml_table import TomlTable
from lmap.statistics.lattice import lattice_step, on_lattice, rough_step
from lmap.statistics.sphere import on_sphere

if TYPE_CHECKING:
    from lmap.statistics.kriging import Kriging

MAX_GAUGES = 100_000
# For some places, each quantity's kriged residual and, as "<quantity> unexplained", its variance.
Local = Mapping[str, Array]
# The bounds within which a corrected value is held.
KRIGED = {
    "l_cv": (0.01, 0.97),
    "l_skew": (-0.9, 0.9),
    "zero_probability": (0.0, 0.98),
    "mean": (0.01, np.inf),
}


def some_of(local: Local | None, cells: slice | Array) -> Local:
    """The residuals at some of the places."""
    return {name: values[cells] for name, values in (local or {}).items()}


def residual_unit(quantity: str, curve: Array) -> Array | float:
    """The unit of a residual, which makes residuals about equally large in deserts and forests.

    With c the curve's value, it is 1 for L-skew, c for the mean, c (1 - c) for L-Cv (a step in its
    logit), and the binomial deviation sqrt(c (1 - c)) for the probability of zero.
    """
    if quantity == "l_skew":
        return 1.0
    if quantity == "mean":
        return curve
    spread = np.maximum(curve * (1 - curve), 0.0)
    return spread if quantity == "l_cv" else np.sqrt(spread)


def corrected(quantity: str, curve: Array, local: Local) -> Array:
    """A curve's values plus the kriged residuals of that quantity, if the model has any."""
    if quantity not in local:
        return curve
    low, high = KRIGED[quantity]
    moved = curve + residual_unit(quantity, curve) * local[quantity]
    if ((moved >= low) & (moved <= high)).all():
        return moved
    # The correction never leaves the bounds, nor takes a curve further beyond them.
    return np.clip(moved, np.minimum(low, curve), np.maximum(high, curve))


def read_gauge_places(section: TomlTable) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The longitudes and the latitudes that a table of the model file lists."""
    lon = section.numbers("lon", low=-180, high=180)
    if len(lon) > MAX_GAUGES:
        section.refuse("has more than {most:,} gauges. Fit the model in zones.", most=MAX_GAUGES)
    return lon, section.numbers("lat", count=len(lon), low=-90, high=90)


@dataclass(frozen=True)
class Field:
    """One quantity's residuals at the gauges. `noise` is as in `Kriging`."""

    range_km: float
    lon: tuple[float, ...] = field(repr=False)
    lat: tuple[float, ...] = field(repr=False)
    residual: tuple[float, ...] = field(repr=False)
    noise: tuple[float, ...] = field(repr=False)

    @cached_property
    def kriging(self) -> "Kriging":
        from lmap.statistics.kriging import Kriging

        points = on_sphere(np.array(self.lon), np.array(self.lat))
        return Kriging(points, np.array(self.residual), np.array(self.noise), self.range_km)

    @classmethod
    def read(cls, section: TomlTable) -> "Field":
        section.allow(cls.__dataclass_fields__)
        lon, lat = read_gauge_places(section)
        return cls(
            range_km=section.number("range_km", low=0.01, high=1e5),
            lon=lon,
            lat=lat,
            residual=section.numbers("residual", count=len(lon), low=-1e6, high=1e6),
            noise=section.numbers("noise", count=len(lon), low=0, high=1e12),
        )


@dataclass(frozen=True)
class Residuals:
    """The residual field of each kriged quantity.

    `step` is the spacing, in degrees, of the lattice between whose nodes values are bilinear.
    The kriging variance, which costs more and matters less, may have a wider `variance_step`.
    """

    step: float
    fields: dict[str, Field]
    variance_step: float | None = None

    @classmethod
    def of(cls, fields: dict[str, Field]) -> "Residuals":
        """The fields, on lattices that suit the range of the first."""
        range_km = next(iter(fields.values())).range_km
        return cls(lattice_step(range_km), fields, variance_step=rough_step(range_km))

    def at(self, lon: Array, lat: Array, *, with_variance: bool = False) -> Local:
        functions = {name: each.kriging.estimate for name, each in self.fields.items()}
        variances = {
            f"{name} unexplained": each.kriging.unexplained
            for name, each in self.fields.items()
            if with_variance and name in ("l_cv", "l_skew")
        }
        values = on_lattice(list(functions.values()), lon, lat, self.step)
        values += on_lattice(list(variances.values()), lon, lat, self.variance_step or self.step)
        return dict(zip([*functions, *variances], values, strict=True))

    @classmethod
    def read(cls, section: TomlTable) -> "Residuals":
        section.allow(["step", "variance_step", *KRIGED])
        fields = {name: Field.read(section.table(name)) for name in KRIGED if name in section}
        step = section.number("step", low=1e-4, high=5)
        if "variance_step" not in section:
            return cls(step, fields)
        return cls(step, fields, section.number("variance_step", low=step, high=5))

    def document(self) -> dict[str, object]:
        """The table of the model file, as plain data."""
        keys = Field.__dataclass_fields__
        document: dict[str, object] = {"step": self.step}
        if self.variance_step:
            document["variance_step"] = self.variance_step
        for name, each in self.fields.items():
            document[name] = {key: getattr(each, key) for key in keys}
        return document
