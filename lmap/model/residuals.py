"""What the gauges say beyond the curve in MAP, spread over the map by kriging."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from lmap.arrays import Array
from lmap.files.toml_table import TomlTable
from lmap.statistics.lattice import on_lattice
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
    return {name: values[cells] for name, values in (local or {}).items()}


def residual_unit(quantity: str, curve: Array) -> Array | float:
    """Residuals are in this unit, which makes them about equally large in deserts and forests."""
    if quantity == "l_skew":
        return 1.0
    if quantity == "mean":
        return curve
    spread = np.maximum(curve * (1 - curve), 0.0)
    return spread if quantity == "l_cv" else np.sqrt(spread)


def corrected(quantity: str, curve: Array, local: Local) -> Array:
    if quantity not in local:
        return curve
    low, high = KRIGED[quantity]
    moved = curve + residual_unit(quantity, curve) * local[quantity]
    if ((moved >= low) & (moved <= high)).all():
        return moved
    # The correction never leaves the bounds, nor takes a curve further beyond them.
    return np.clip(moved, np.minimum(low, curve), np.maximum(high, curve))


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
        lon = section.numbers("lon", None, -180, 180)
        if len(lon) > MAX_GAUGES:
            section.refuse(f"has more than {MAX_GAUGES:,} gauges. Fit the model in zones.")
        return cls(
            section.number("range_km", 0.01, 1e5),
            lon,
            section.numbers("lat", len(lon), -90, 90),
            section.numbers("residual", len(lon), -1e6, 1e6),
            section.numbers("noise", len(lon), 0, 1e12),
        )


@dataclass(frozen=True)
class Residuals:
    """`step` is the spacing, in degrees, of the lattice between whose nodes values are bilinear."""

    step: float
    fields: dict[str, Field]

    def at(self, lon: Array, lat: Array, *, with_variance: bool = False) -> Local:
        functions = {name: each.kriging.estimate for name, each in self.fields.items()}
        variances = {
            f"{name} unexplained": each.kriging.unexplained
            for name, each in self.fields.items()
            if with_variance and name in ("l_cv", "l_skew")
        }
        values = on_lattice([*functions.values(), *variances.values()], lon, lat, self.step)
        return dict(zip([*functions, *variances], values, strict=True))

    @classmethod
    def read(cls, section: TomlTable) -> "Residuals":
        section.allow(["step", *KRIGED])
        fields = {name: Field.read(section.table(name)) for name in KRIGED if name in section}
        return cls(section.number("step", 1e-4, 5), fields)

    def document(self) -> dict[str, Any]:
        keys = Field.__dataclass_fields__
        fields = {name: {k: getattr(each, k) for k in keys} for name, each in self.fields.items()}
        return {"step": self.step, **fields}
