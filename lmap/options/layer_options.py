"""The options that choose the layers and say how they are computed."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from lmap.options.declaration import option

if TYPE_CHECKING:
    from lmap.options.kinds import Levels, Names

DEFAULT_PERCENT = (70.0, 40.0)


@dataclass(frozen=True)
class LayerOptions:
    """Which layers are made, and how."""

    percent: Levels = option(
        DEFAULT_PERCENT,
        "Percents of normal rain. Each gets its probability and its return period.",
        "P",
        float,
        many=True,
    )
    return_period: Levels | None = option(
        (),
        "Return periods of dry totals, in years. Each gets its depth, its deficit and its class.",
        "YEARS",
        float,
        many=True,
    )
    layers: Names | None = option(
        None,
        "Only these layers, as in l_cv probability_70. A name may be a kind of layer or a single "
        "one.",
        "LAYER",
        many=True,
    )
    interval: float | None = option(
        None,
        "The level of the lower and upper confidence bounds, in percent, as in 90.",
        "PERCENT",
        float,
    )
    clamp: bool = option(
        False, "Hold mean annual precipitation within the range that the model was fitted to."
    )
    exact: bool = option(
        False,
        "Solve every cell and keep every bit. Otherwise values are within 1e-4 of that, "
        "relatively.",
    )
