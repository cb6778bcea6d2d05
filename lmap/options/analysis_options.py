"""The options of the regional frequency analysis."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from lmap.options.declaration import option

if TYPE_CHECKING:
    from lmap.options.kinds import PolygonsLike, TableLike

DEFAULT_PREDICTOR = "auto"


@dataclass(frozen=True)
class AnalysisOptions:
    """How a model is fitted."""

    distribution: str | None = option(
        None,
        "The distribution: blend, z, gaucho, gev, glo, gno, gpa, pe3 or kappa. The blend is the "
        "mean of gev, glo, gno and pe3; z takes the one that most regions accept.",
        "NAME",
        unset="blend",
    )
    predictor: str = option(
        DEFAULT_PREDICTOR,
        "How the ratios depend on place: exponential, logarithmic, quadratic, constant, kriged, "
        "auto or best. The first four are curves in mean annual precipitation; kriged also "
        "corrects the exponential near gauges; auto is kriged unless the gauges are too few or "
        "validation speaks against it; best takes the one that errs least at held-out gauges.",
        "NAME",
    )
    grouping: str = option(
        "map",
        "Form regions by mean annual precipitation, or by Ward's clustering.",
        choices=("map", "ward"),
    )
    regions: TableLike | None = option(
        None, "A table of station and region, which is used as given.", "FILE", is_path=True
    )
    zones: PolygonsLike | None = option(
        None,
        "Polygons of rainfall regimes, or none for a single zone. Each zone gets a model of its "
        "own.",
        "POLYGONS",
        unset="by season",
        is_path=True,
        names=("none",),
    )
    reach: float | None = option(
        None,
        "The distance from the nearest gauge, in km, beyond which cells are flagged.",
        "KM",
        float,
        unset="from the network, at most 300",
    )
    h_limits: Sequence[float] = option(
        (2, 3),
        "The heterogeneity H from which a region is possibly, and surely, heterogeneous.",
        ("LOW", "HIGH"),
        float,
    )
    simulations: int = option(
        1000, "The number of simulated regions for H, Z and bounds.", "N", int
    )
    correlation: float | None = option(
        None,
        "The correlation between gauges, for the bounds of growth curves.",
        "R",
        float,
        unset="measured",
    )
    seed: int = option(
        0, "The seed of the random numbers. The same seed gives the same results.", "N", int
    )
    pool: int | None = option(
        None,
        "For a gridded series, average the ratios over cells up to N rows and columns away.",
        "N",
        int,
        unset="each cell is drawn towards cells of like climate",
    )
    resolution: float | None = option(
        None,
        "The size of a cell in degrees, where no elevation raster is given.",
        "DEGREES",
        float,
        unset="1/500 of the network",
    )
