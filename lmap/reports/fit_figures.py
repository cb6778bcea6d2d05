"""The figures of a regional analysis, for one window at a time."""

from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy import special

from lmap.gauges.totals import totals_of
from lmap.model.model import WindowModel
from lmap.model.window import Window
from lmap.regional.analysis import VERDICTS
from lmap.regional.homogeneity import fitted_kurtoses
from lmap.regional.result import Fit
from lmap.reports import drawing
from lmap.reports.drawing import BLUE, COLOURS, GREY, ORANGE, PALE, RED, distribution_name
from lmap.statistics.distributions import THREE_PARAMETER
from lmap.statistics.growth import GrowthCurve
from lmap.translations import Translator, translatable

_MOST_GROWTH_PANELS = 12
_MOST_ZONE_ROWS = 8
_LINE_STYLES = ("-", "--", "-.", ":", "--", "-.")
QUANTITIES = {
    "l_cv": translatable("L-Cv"),
    "l_skew": translatable("L-skew"),
    "l_kurtosis": translatable("L-kurtosis"),
    "zero_probability": translatable("Share of rainless totals"),
    "mean": translatable("Mean total (mm)"),
}


@dataclass(frozen=True)
class FitFigures:
    fit: Fit
    window: Window
    say: Translator

    def all(self) -> dict[str, Figure]:
        figures = {
            "ratio_diagram": self.ratio_diagram(),
            "predictors": self.predictors(),
            "growth_curves": self.growth_curves(),
        }
        located = self._own(self.fit.stations)["lon"].notna().any()
        return figures | ({"regions": self.map_of_regions()} if located else {})

    def _own(self, table: pd.DataFrame) -> pd.DataFrame:
        return table[table["window"] == self.window.name]

    @property
    def _regions(self) -> pd.DataFrame:
        regions = self._own(self.fit.regions)
        return regions[~regions["end_group"]]

    def _title(self, title: str) -> str:
        return f"{title}: {self.window.in_words(self.say)}"

    def ratio_diagram(self) -> Figure:
        say, gauges, regions = self.say, self._own(self.fit.stations), self._regions
        figure, (axes,) = drawing.panels(1, 1, 7, 4.6, self._title(say("L-moment ratios")))
        x, y = gauges["nonzero_l_skew"], gauges["nonzero_l_kurtosis"]
        axes.scatter(x, y, s=8, color=PALE, label=say("Gauges"))
        skews = np.linspace(max(x.min() - 0.03, -0.9), min(x.max() + 0.03, 0.9), 80)
        for index, (name, curve) in enumerate(
            zip(THREE_PARAMETER, fitted_kurtoses(skews).T, strict=True)
        ):
            chosen = name in set(regions["distribution"])
            label = distribution_name(name) + (f" ({say('chosen')})" if chosen else "")
            style = {"color": COLOURS[index], "linestyle": _LINE_STYLES[index]}
            axes.plot(skews, curve, linewidth=2.6 if chosen else 1.2, label=label, **style)  # type: ignore[arg-type]
        axes.plot(
            regions["l_skew"], regions["l_kurtosis"], "kD", markersize=4, label=say("Regions")
        )
        axes.set(xlabel=say("L-skew"), ylabel=say("L-kurtosis"))
        drawing.legend_below(figure)
        return figure

    def predictors(self) -> Figure:
        zones = [z for z in self.fit.model.zones if self.window in z.windows][:_MOST_ZONE_ROWS]
        names = [q for q in QUANTITIES if any(getattr(z.windows[self.window], q) for z in zones)]
        title = self._title(self.say("Ratios against MAP"))
        figure, panels = drawing.panels(len(zones) * len(names), len(names), 3.3, 2.8, title)
        cases = [(zone, name) for zone in zones for name in names]
        for axes, (zone, name) in zip(panels, cases, strict=True):
            self._draw_predictor(axes, zone.name, zone.windows[self.window], name)
        drawing.legend_below(figure)
        return figure

    def _draw_predictor(self, axes: Axes, zone: str, model: WindowModel, name: str) -> None:
        say = self.say
        gauges, regions = (
            t[t["zone"] == zone] for t in map(self._own, (self.fit.stations, self.fit.regions))
        )
        column = f"nonzero_{name}" if name.startswith("l_") else name
        axes.scatter(gauges["map"], gauges[column], s=6, color=PALE, label=say("Gauges"))
        for is_end, style, label in (
            (False, "kD", say("Regions")),
            (True, "k^", say("End groups")),
        ):
            if len(own := regions[regions["end_group"] == is_end]):
                face = "white" if is_end else "black"
                axes.plot(
                    own["map"], own[name], style, markersize=4, markerfacecolor=face, label=label
                )
        low, high = gauges["map"].min(), gauges["map"].max()
        if predictor := getattr(model, name):
            map_mm = np.geomspace(low, high, 100)
            axes.plot(map_mm, predictor(map_mm), color=RED, linewidth=2, label=say("Fitted curve"))
        drawing.logarithmic(axes, "x", low, high)
        axes.set(xlabel=say("MAP (mm)"), ylabel=say(QUANTITIES[name]))
        axes.set_title(say("Zone {zone}", zone=zone) if zone else "")

    def growth_curves(self) -> Figure:
        say, regions = self.say, self._regions
        shown = np.unique(np.linspace(0, len(regions) - 1, _MOST_GROWTH_PANELS).round()).astype(int)
        title = say("Growth curves")
        if len(shown) < len(regions):
            title = say(
                "Growth curves of {shown} of {count} regions", shown=len(shown), count=len(regions)
            )
        figure, panels = drawing.panels(len(shown), 4, 2.6, 2.3, self._title(title))
        totals = totals_of(self.fit.records, self.window)
        for axes, region in zip(panels, regions.iloc[shown].itertuples(), strict=True):
            self._draw_growth_curve(axes, region, totals)
        figure.supylabel(say("Percent of normal"), fontsize=9)
        for axes in panels[-4:]:
            axes.set_xlabel(say("Chance of less rain (%)"))
        drawing.legend_below(figure)
        return figure

    def _draw_growth_curve(self, axes: Axes, region: Any, totals: pd.DataFrame) -> None:
        say = self.say
        gauges, bounds = (
            t[t["region"] == region.region]
            for t in map(self._own, (self.fit.stations, self.fit.growth_curves))
        )
        own = totals[gauges["station"]]
        pooled = np.sort((own / own.mean()).to_numpy(), axis=None)
        pooled = pooled[np.isfinite(pooled)]
        chance = (np.arange(1, pooled.size + 1) - 0.35) / pooled.size
        axes.plot(
            special.ndtri(chance),
            100 * pooled,
            ".",
            color=GREY,
            markersize=2,
            label=say("Observed totals"),
        )
        scores = np.linspace(-2.9, 2.9, 80)
        ratios = region.l_cv, region.l_skew, region.l_kurtosis, region.zero_probability
        curve = 100 * GrowthCurve.fit(region.distribution, *ratios).quantile(special.ndtr(scores))
        axes.plot(scores, curve, color=RED, label=say("Fitted curve"))
        label = say("{level:g}% bounds", level=self.fit.settings["interval"])
        band = special.ndtri(bounds["probability"]), 100 * bounds["lower"], 100 * bounds["upper"]
        axes.fill_between(*band, color=ORANGE, alpha=0.45, linewidth=0, label=label)
        drawing.chance_axis(axes)
        axes.set(xlim=(-3, 3), ylim=(0, 1.15 * np.nanmax([*curve, 100])))
        axes.set_title(
            f"{region.region:.14}: {region.map:.0f} mm, {distribution_name(region.distribution)}",
            fontsize=9,
        )

    def map_of_regions(self) -> Figure:
        say, regions = self.say, self._regions.set_index("region")
        gauges = self._own(self.fit.stations).dropna(subset="lon")
        figure, (left, right) = drawing.panels(
            2, 2, 4.6, 5.6, self._title(say("Regions")), left=2.2
        )
        order = regions.sort_values(["zone", "map"]).index
        colours = matplotlib.colormaps["viridis_r"](
            regions["map"].rank(method="first")[order] / len(order)
        )
        for number, (name, colour) in enumerate(zip(order, colours, strict=True)):
            own = gauges[gauges["region"] == name]
            label = f"{name:.14}: {regions['map'][name]:.0f} mm"
            left.scatter(
                own["lon"], own["lat"], 16, color=colour, marker="os^Dv"[number % 5], label=label
            )
        if len(order) <= 40:
            figure.legend(
                *left.get_legend_handles_labels(),
                loc="center left",
                fontsize=7,
                title=say("Region: MAP"),
            )
        verdicts = regions["homogeneity"][gauges["region"]].to_numpy()
        for verdict, colour, marker in zip(
            VERDICTS, (BLUE, ORANGE, RED, PALE), "osXo", strict=True
        ):
            if len(own := gauges[verdicts == verdict]):
                right.scatter(
                    own["lon"], own["lat"], 16, color=colour, marker=marker, label=say(verdict)
                )
        figure.legend(*right.get_legend_handles_labels(), loc="lower center", ncols=4)
        for axes, title in ((left, say("Gauges by region")), (right, say("Homogeneity (H1)"))):
            axes.set_title(title)
            axes.locator_params("x", nbins=5)
            drawing.geographic_axes(axes, gauges["lat"].mean(), say)
            self._draw_zones(axes, gauges)
        return figure

    def _draw_zones(self, axes: Axes, gauges: pd.DataFrame) -> None:
        import shapely

        for zone in self.fit.model.zones:
            if zone.outline is not None and len(own := gauges[gauges["zone"] == zone.name]):
                rings = shapely.get_rings(shapely.get_parts(zone.outline))
                lines = LineCollection(
                    list(map(shapely.get_coordinates, rings)), colors=GREY, linewidths=0.7
                )
                axes.add_collection(lines, autolim=False)
                axes.annotate(
                    zone.name,
                    (own["lon"].max(), own["lat"].median()),
                    (8, 0),
                    textcoords="offset points",
                )
