"""The figures of a regional analysis, for one window at a time."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy import special

from lmap.model.model import WindowModel
from lmap.model.window import Window
from lmap.regional.analysis import VERDICTS
from lmap.regional.homogeneity import fitted_kurtoses
from lmap.regional.result import Fit
from lmap.reports import drawing
from lmap.reports.drawing import (
    COLOURS,
    GREY,
    ORANGE,
    PALE,
    RED,
    VERDICT_COLOURS,
    distribution_name,
)
from lmap.reports.reliability_figure import reliability_figure
from lmap.statistics.distributions import DISTRIBUTIONS, THREE_PARAMETER
from lmap.statistics.growth import GrowthCurve
from lmap.statistics.sphere import side_by_side
from lmap.translations import Translator, translatable

# The names of the figures in their files, from the slowest to draw.
FIGURES = ("growth_curves", "predictors", "regions", "reliability", "ratio_diagram")
_MOST_GROWTH_PANELS = 12
_GROWTH_COLUMNS = 4
_MOST_ZONE_ROWS = 8
_MOST_REGIONS_IN_LEGEND = 40
_CURVE_POINTS = 80
_PLOTTING_OFFSET = 0.35  # Of n values, the i-th smallest is drawn at the chance (i - 0.35) / n.
_REGION_MARKERS = ("o", "s", "^", "D", "v")
_VERDICT_MARKERS = ("o", "s", "X", "o")
_LINE_STYLES = ("-", "--", "-.", ":", "--", "-.")
_GAUGE_COLUMNS = {"zero_probability": "zero_probability", "mean": "normal"}
QUANTITIES = {
    "l_cv": translatable("L-Cv"),
    "l_skew": translatable("L-skew"),
    "l_kurtosis": translatable("L-kurtosis"),
    "zero_probability": translatable("Share of rainless totals"),
    "mean": translatable("Mean total (mm)"),
}


@dataclass(frozen=True)
class FitFigures:
    """The figures of one window of a fit. `totals` are its gauges', by year and gauge."""

    fit: Fit
    window: Window
    totals: pd.DataFrame
    say: Translator

    def draw(self, kind: str) -> Figure | None:
        """One of FIGURES, or None for the map if the gauges have no coordinates."""
        if kind == "regions":
            return self.map_of_regions() if self._gauges["lon"].notna().any() else None
        if kind == "reliability":
            return reliability_figure(self.fit, self.window, self.say)
        draw: Callable[[], Figure] = getattr(self, kind)
        return draw()

    def _of_window(self, table: pd.DataFrame) -> pd.DataFrame:
        return table[table["window"] == self.window.name]

    @cached_property
    def _gauges(self) -> pd.DataFrame:
        return self._of_window(self.fit.stations)

    @cached_property
    def _groups(self) -> pd.DataFrame:
        return self._of_window(self.fit.regions)

    @cached_property
    def _regions(self) -> pd.DataFrame:
        """The regions, without the end groups."""
        return self._groups[~self._groups["end_group"]]

    def _title(self, title: str) -> str:
        return f"{title}: {self.window.in_words(self.say)}"

    def ratio_diagram(self) -> Figure:
        """L-kurtosis against L-skew, of the gauges, the regions and each distribution."""
        say, gauges, regions = self.say, self._gauges, self._regions
        title = self._title(say("L-moment ratios"))
        figure, (axes,) = drawing.panels(count=1, columns=1, width=7, height=4.6, title=title)
        l_skew = gauges["nonzero_l_skew"]
        axes.scatter(l_skew, gauges["nonzero_l_kurtosis"], s=8, color=PALE, label=say("Gauges"))
        lowest = max(l_skew.min() - 0.03, -0.9)
        highest = min(l_skew.max() + 0.03, 0.9)
        skews = np.linspace(lowest, highest, _CURVE_POINTS)
        kurtoses = fitted_kurtoses(skews)
        if "blend" in set(regions["distribution"]):
            blend = DISTRIBUTIONS["blend"]
            axes.plot(
                skews,
                blend.l_moments(blend.fit(1.0, 1.0, skews))[3],
                color=GREY,
                linewidth=2.6,
                label=f"{say(distribution_name('blend'))} ({say('chosen')})",
            )
        for index, name in enumerate(THREE_PARAMETER):
            chosen = name in set(regions["distribution"])
            axes.plot(
                skews,
                kurtoses[:, index],
                color=COLOURS[index],
                linestyle=_LINE_STYLES[index],
                linewidth=2.6 if chosen else 1.2,
                label=distribution_name(name) + (f" ({say('chosen')})" if chosen else ""),
            )
        axes.plot(
            regions["l_skew"], regions["l_kurtosis"], "kD", markersize=4, label=say("Regions")
        )
        axes.set(xlabel=say("L-skew"), ylabel=say("L-kurtosis"))
        drawing.legend_below(figure, columns=5)
        return figure

    def predictors(self) -> Figure:
        """Each predicted quantity against MAP, with a row of panels for each zone."""
        zones = [zone for zone in self.fit.model.zones if self.window in zone.windows]
        zones = zones[:_MOST_ZONE_ROWS]
        models = [zone.windows[self.window] for zone in zones]
        names = [name for name in QUANTITIES if any(getattr(model, name) for model in models)]
        cases = [(zone, name) for zone in zones for name in names]
        title = self._title(self.say("Ratios against MAP"))
        figure, panels = drawing.panels(
            count=len(cases), columns=len(names), width=3.3, height=2.8, title=title
        )
        for axes, (zone, name) in zip(panels, cases, strict=True):
            self._draw_predictor(axes, zone.name, zone.windows[self.window], name)
        drawing.legend_below(figure)
        return figure

    def _draw_predictor(self, axes: Axes, zone: str, model: WindowModel, name: str) -> None:
        say = self.say
        column = _GAUGE_COLUMNS.get(name, f"nonzero_{name}")
        gauges = _rows_where(self._gauges[["zone", "map", column]], "zone", zone)
        groups = _rows_where(self._groups[["zone", "map", "end_group", name]], "zone", zone)
        axes.scatter(gauges["map"], gauges[column], s=6, color=PALE, label=say("Gauges"))
        for rows, style, face, label in (
            (groups[~groups["end_group"]], "kD", "black", say("Regions")),
            (groups[groups["end_group"]], "k^", "white", say("End groups")),
        ):
            if len(rows):
                axes.plot(
                    rows["map"], rows[name], style, markersize=4, markerfacecolor=face, label=label
                )
        low, high = gauges["map"].min(), gauges["map"].max()
        if predictor := getattr(model, name):
            map_mm = np.geomspace(low, high, 100)
            axes.plot(map_mm, predictor(map_mm), color=RED, linewidth=2, label=say("Fitted curve"))
        drawing.logarithmic(axes, "x", low, high)
        drawing.fix_labels(axes)
        axes.set(xlabel=say("MAP (mm)"), ylabel=say(QUANTITIES[name]))
        axes.set_title(say("Zone {zone}", zone=zone) if zone else "")

    def growth_curves(self) -> Figure:
        """The growth curves of an even sample of the regions, over their gauges' totals."""
        say, regions = self.say, self._regions
        positions = np.linspace(0, len(regions) - 1, _MOST_GROWTH_PANELS)
        shown = np.unique(positions.round().astype(int))
        title = say("Growth curves")
        if len(shown) < len(regions):
            title = say(
                "Growth curves of {shown} of {count} regions", shown=len(shown), count=len(regions)
            )
        figure, panels = drawing.panels(
            count=len(shown),
            columns=_GROWTH_COLUMNS,
            width=2.6,
            height=2.3,
            title=self._title(title),
        )
        curves = self._of_window(self.fit.growth_curves)
        for axes, position in zip(panels, shown, strict=True):
            region = regions.iloc[position]
            self._draw_observed(axes, region["region"])
            self._draw_growth_curve(axes, region, _rows_where(curves, "region", region["region"]))
        figure.supylabel(say("Percent of normal"), fontsize=9)
        for axes in panels[-_GROWTH_COLUMNS:]:
            axes.set_xlabel(say("Chance of less rain (%)"))
        drawing.legend_below(figure)
        return figure

    def _draw_observed(self, axes: Axes, region: str) -> None:
        """Draw all totals of a region's gauges, each as a percent of its own gauge's mean."""
        stations = self._gauges["station"][self._gauges["region"] == region]
        members = self.totals.to_numpy()[:, self.totals.columns.get_indexer(stations)]
        pooled = np.sort(members / np.nanmean(members, axis=0), axis=None)
        pooled = pooled[np.isfinite(pooled)]
        chances = (np.arange(1, pooled.size + 1) - _PLOTTING_OFFSET) / pooled.size
        label = self.say("Observed totals")
        axes.plot(special.ndtri(chances), 100 * pooled, ".", color=GREY, markersize=2, label=label)

    def _draw_growth_curve(self, axes: Axes, region: pd.Series, bounds: pd.DataFrame) -> None:
        """Draw a region's curve and its bounds against normal scores."""
        say = self.say
        scores = np.linspace(-2.9, 2.9, _CURVE_POINTS)
        curve = GrowthCurve.fit(
            region["distribution"],
            region["l_cv"],
            region["l_skew"],
            region["l_kurtosis"],
            region["zero_probability"],
        )
        percents = 100 * curve.quantile(special.ndtr(scores))
        axes.plot(scores, percents, color=RED, label=say("Fitted curve"))
        axes.fill_between(
            special.ndtri(bounds["probability"]),
            100 * bounds["lower"],
            100 * bounds["upper"],
            color=ORANGE,
            alpha=0.45,
            linewidth=0,
            label=say("{level:g}% bounds", level=self.fit.settings["interval"]),
        )
        drawing.chance_axis(axes)
        drawing.fix_labels(axes)
        axes.set(xlim=(-3, 3), ylim=(0, 1.15 * np.nanmax([*percents, 100])))
        distribution = say(distribution_name(region["distribution"]))
        axes.set_title(
            f"{region['region']:.14}: {region['map']:.0f} mm, {distribution}", fontsize=9
        )

    def map_of_regions(self) -> Figure:
        """Two maps of the gauges: by their region, and by its homogeneity."""
        say = self.say
        regions = self._regions.set_index("region")
        gauges = self._gauges[["zone", "region", "lon", "lat"]].dropna(subset="lon")
        gauges = gauges.assign(lon=side_by_side(gauges["lon"].to_numpy()))
        figure, (left, right) = drawing.panels(
            count=2, columns=2, width=4.6, height=5.6, title=self._title(say("Regions")), left=2.2
        )
        _draw_by_region(left, gauges, regions)
        if len(regions) <= _MOST_REGIONS_IN_LEGEND:
            handles, labels = left.get_legend_handles_labels()
            figure.legend(handles, labels, loc="center left", fontsize=7, title=say("Region: MAP"))
        _draw_by_verdict(right, gauges, regions, say)
        handles, labels = right.get_legend_handles_labels()
        figure.legend(handles, labels, loc="lower center", ncols=4)
        for axes, title in ((left, say("Gauges by region")), (right, say("Homogeneity (H1)"))):
            axes.set_title(title)
            axes.locator_params("x", nbins=5)
            drawing.geographic_axes(axes, gauges["lat"].mean(), say)
            self._draw_zones(axes, gauges)
        return figure

    def _draw_zones(self, axes: Axes, gauges: pd.DataFrame) -> None:
        import shapely

        for zone in self.fit.model.zones:
            members = _rows_where(gauges, "zone", zone.name)
            if zone.outline is None or members.empty:
                continue
            rings = shapely.get_rings(shapely.get_parts(zone.outline))
            lines = [shapely.get_coordinates(ring) for ring in rings]
            if gauges["lon"].max() > 180:
                lines += [line + np.array([360, 0]) for line in lines]
            axes.add_collection(LineCollection(lines, colors=GREY, linewidths=0.7), autolim=False)
            east_side = members["lon"].max(), members["lat"].median()
            axes.annotate(zone.name, xy=east_side, xytext=(8, 0), textcoords="offset points")


def _rows_where(table: pd.DataFrame, column: str, value: str) -> pd.DataFrame:
    return table[table[column] == value]


def _draw_by_region(axes: Axes, gauges: pd.DataFrame, regions: pd.DataFrame) -> None:
    """Draw the gauges of each region in a colour that is darker the wetter the region is."""
    wetness = regions["map"].rank(method="first") / len(regions)
    region, lon, lat = (gauges[name].to_numpy() for name in ("region", "lon", "lat"))
    for number, name in enumerate(regions.sort_values(["zone", "map"]).index):
        axes.plot(
            lon[region == name],
            lat[region == name],
            _REGION_MARKERS[number % len(_REGION_MARKERS)],
            markersize=4,
            color=matplotlib.colormaps["viridis_r"](wetness[name]),
            label=f"{name:.14}: {regions['map'][name]:.0f} mm",
        )


def _draw_by_verdict(
    axes: Axes, gauges: pd.DataFrame, regions: pd.DataFrame, say: Translator
) -> None:
    verdict_of_gauge = regions["homogeneity"][gauges["region"]].to_numpy()
    for verdict, colour, marker in zip(VERDICTS, VERDICT_COLOURS, _VERDICT_MARKERS, strict=True):
        members = gauges[verdict_of_gauge == verdict]
        if len(members):
            axes.scatter(
                members["lon"],
                members["lat"],
                s=16,
                color=colour,
                marker=marker,
                label=say(verdict),
            )
