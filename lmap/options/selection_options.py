"""The options that choose the times, gauges and cells to use."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from lmap.options.declaration import option

if TYPE_CHECKING:
    from lmap.options.kinds import Names, PolygonsLike

DEFAULT_WINDOW = "jan12"
DEFAULT_MIN_YEARS = 15


@dataclass(frozen=True)
class SelectionOptions:
    """Which times, gauges and cells are used."""

    window: Names | None = option(
        None,
        "The months to total, as a first month and a length, such as apr12. The length is from 1 "
        "to 60 months.",
        "W",
        many=True,
        unset="the model's, else jan12",
    )
    years: Sequence[int] | None = option(
        None, "Use only this period. Give its first and its last year.", ("FIRST", "LAST"), int
    )
    normal: Sequence[int] | None = option(
        None,
        "The period of the normal, as in 1991 2020. A gauge that lacks some of those years is "
        "adjusted to them by its neighbours.",
        ("FIRST", "LAST"),
        int,
        unset="each gauge's own record",
    )
    min_years: int = option(
        DEFAULT_MIN_YEARS, "The fewest complete totals that a gauge or a cell needs.", "N", int
    )
    bounds: Sequence[float] | None = option(
        None,
        "Keep only this box, in degrees. Give west, south, east and north.",
        ("W", "S", "E", "N"),
        float,
    )
    mask: PolygonsLike | None = option(
        None, "Keep only the cells whose centre is in these polygons.", "POLYGONS", is_path=True
    )
    country: str | None = option(
        None,
        "Keep only the cells in this country, given by its name or its ISO code. The outline is "
        "Natural Earth's, unless `borders` is given.",
        "NAME",
    )
    exclude: Sequence[str] = option((), "The ids of stations to leave out.", "ID", many=True)
    fill: bool = option(False, "Fill short gaps from neighbouring gauges, and list them.")
