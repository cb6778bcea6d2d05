"""What is asked of a series, checked against its dates before any rain is read."""

from collections.abc import Sequence
from dataclasses import dataclass

from lmap.errors import LmapError, require_choice, require_range
from lmap.gauges.totals import require_min_years, require_period
from lmap.mapping.request import checked_percents
from lmap.mapping.series_analysis.cell_grids import WindowYears
from lmap.mapping.series_analysis.rain_copy import step_edges, years_within
from lmap.model.window import Window
from lmap.options import Options
from lmap.rasters.reading.alignment import aligned
from lmap.rasters.reading.opening import open_map
from lmap.rasters.reading.raster import Raster
from lmap.rasters.series.cube import Series
from lmap.statistics.distributions import DISTRIBUTIONS

_MOST_POOLED = 25
_SHORTEST_NORMAL = 10


@dataclass(frozen=True)
class SeriesRequest:
    """`year` is the window whose normal is mean annual precipitation (MAP), unless `map` gives it.

    `years` are those that have to be read. `percents` are tested on held-out years.
    """

    series: Series
    windows: tuple[WindowYears, ...]
    year: WindowYears
    years: range
    map: Raster | None
    normal: Sequence[int] | None
    distribution: str
    pool: int | None
    min_years: int
    percents: tuple[float, ...]

    @classmethod
    def of(cls, series: Series, windows: Sequence[Window], options: Options) -> "SeriesRequest":
        selection, pool = options.selection, options.analysis.pool
        distribution = options.analysis.distribution or "blend"
        require_choice(distribution, DISTRIBUTIONS, "--distribution:")
        require_range(pool or 0, 0, _MOST_POOLED, "--pool")
        require_min_years(selection.min_years)
        first, last = _years_to_read(series, selection.years, selection.normal)
        edges = step_edges(series)

        def with_years(window: Window) -> WindowYears:
            years, normal = (
                tuple(years_within(edges, window, period))
                for period in (selection.years, selection.normal)
            )
            return WindowYears(window, years, normal if selection.normal else None)

        first_month = int(series.months[0]) % 12 + 1 if series.months_a_step == 12 else 1
        request = cls(
            series=series,
            windows=tuple(map(with_years, windows)),
            year=with_years(Window(first_month, 12)),
            years=range(first, last + 1),
            map=_given_map(series, options),
            normal=selection.normal,
            distribution=distribution,
            pool=pool,
            min_years=selection.min_years,
            percents=tuple(checked_percents(options.layers.percent)),
        )
        for each in request.windows:
            request._check(each)
        return request

    @property
    def name(self) -> str:
        return self.series.template.name

    def require_totals(self, window: Window, count: int) -> None:
        if count < self.min_years:
            raise LmapError(
                "{name}: has only {count} totals of {window}. Give a longer series, or lower "
                "--min-years from {min_years}.",
                name=self.name,
                count=count,
                window=window.name,
                min_years=self.min_years,
            )

    def _check(self, each: WindowYears) -> None:
        window, year = each.window, self.year.window
        is_of_years = window.start_month == year.start_month and window.months % 12 == 0
        if self.series.months_a_step == 12 and not is_of_years:
            raise LmapError(
                "--window: {name} is annual, so it cannot give {window}. Use {year}.",
                name=self.name,
                window=window.name,
                year=year.name,
            )
        self.require_totals(window, len(each.years))


def _years_to_read(
    series: Series, years: Sequence[int] | None, normal: Sequence[int] | None
) -> tuple[int, int]:
    first, last = int(series.months[0]) // 12, (int(step_edges(series)[-1]) - 1) // 12
    if years is not None:
        require_period(years, first, last)
    if normal is not None and not (
        len(normal) == 2
        and first <= normal[0] <= normal[1] + 1 - _SHORTEST_NORMAL
        and normal[1] <= last
    ):
        raise LmapError(
            "--normal: the series runs from {first} to {last}. Give the first and the last of at "
            "least {fewest} years inside it.",
            fewest=_SHORTEST_NORMAL,
            first=first,
            last=last,
        )
    needed = [*(years or (first, last)), *(normal or ())]
    return min(needed), max(needed)


def _given_map(series: Series, options: Options) -> Raster | None:
    if options.inputs.map is None:
        return None
    raster = open_map(options.inputs.map, options.reading.map_units, crs=options.reading.crs)
    return aligned(raster, series.template)[0]
