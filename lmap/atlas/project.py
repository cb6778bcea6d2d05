"""A QGIS project with a print layout, and the GeoPackage of the vectors that it shows."""

import textwrap
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

import geopandas as gpd
import pandas as pd

from lmap.atlas.areas import write_package
from lmap.atlas.contents import AtlasLayer, Contents
from lmap.atlas.qgis_project import package_layers, symbology
from lmap.atlas.qgis_project.framing import ProjectView, box_in_degrees, choose_view
from lmap.atlas.qgis_project.print_layout import (
    SEA,
    LayoutTexts,
    extent_attributes,
    print_layout,
    printed_extent,
)
from lmap.atlas.qgis_project.symbology import add_texts, crs_element, uniform_renderer
from lmap.files.features import parse_crs
from lmap.geography.landmarks import Geography, geography_of
from lmap.rasters.geometry.grid import DEGREES, Grid
from lmap.rasters.writing.qml import QGIS_VERSION, options_element, renderer_pipe, xml_text
from lmap.regional.analysis import VERDICTS
from lmap.reports.drawing import VERDICT_COLOURS
from lmap.translations import Translator
from lmap.typesetting.elements import Picture

PACKAGE = "atlas.gpkg"
_PROVIDERS = {"raster": "gdal", "vector": "ogr"}
_LEGEND_LETTERS = 32  # On a line of the printed legend.
_MOST_CREDIT_LETTERS = 220
_MOST_GAUGES_SHOWN = 400  # More would hide the map, so their layer starts switched off.


@dataclass(frozen=True, kw_only=True)
class ProjectContents:
    """What a QGIS project shows. Its rasters and packages lie in the project's own folder.

    Attributes
    ----------
    series
        The kind of publication, which the layout prints above `name`.
    layers
        The rasters. Those with the same `layer.group` form a group, whose first one is switched on.
    lead
        The raster that shows when the project is opened.
    own_borders
        The user's polygons of countries, as `read_borders` gives them.
    gauges
        A table with the columns lon and lat. All its columns go into the package.
    has_areas
        Whether there is an areas.gpkg to show.
    package
        The file name of the GeoPackage that `write_vectors` writes.
    """

    name: str
    series: str
    say: Translator
    grid: Grid
    layers: Sequence[AtlasLayer]
    lead: AtlasLayer
    sources: Sequence[str]
    own_borders: gpd.GeoDataFrame | None = None
    logo: Picture | None = None
    gauges: pd.DataFrame | None = None
    zones: gpd.GeoDataFrame | None = None
    regions: gpd.GeoDataFrame | None = None
    has_areas: bool = False
    package: str = PACKAGE

    @classmethod
    def of_atlas(cls, contents: Contents) -> "ProjectContents":
        by_window = [layer for window in contents.windows for layer in contents.of_window(window)]
        return cls(
            name=contents.name,
            series=contents.say("Drought atlas"),
            say=contents.say,
            grid=contents.grid,
            layers=by_window + [layer for layer in contents.layers if layer.window is None],
            lead=contents.of_window(contents.lead_window)[0],
            own_borders=contents.own_borders,
            sources=contents.sources,
            logo=contents.logo,
            gauges=contents.gauges,
            zones=package_layers.zone_outlines(contents),
            regions=package_layers.region_points(contents),
            has_areas=contents.areas is not None,
        )

    @cached_property
    def view(self) -> ProjectView:
        return choose_view(self.grid, self.lead)

    @cached_property
    def geography(self) -> Geography:
        box = box_in_degrees(self.grid, self.view.print_crs, printed_extent(self.view))
        return geography_of(box, self.own_borders, self.say.language)

    @cached_property
    def vectors(self) -> dict[str, gpd.GeoDataFrame]:
        """The layers of the package, by name."""
        gauges = (
            None if self.gauges is None else package_layers.gauge_points(self.gauges, self.grid)
        )
        own = {"zones": self.zones, "gauges": gauges, "regions": self.regions}
        present = {name: layer for name, layer in own.items() if layer is not None and len(layer)}
        around = package_layers.geography_layers(self.geography, self.grid, self.view)
        return present | around


def write_vectors(contents: ProjectContents, path: Path) -> None:
    """Write the GeoPackage of the zones, gauges, regions and geography that there are."""
    if contents.vectors:
        write_package(contents.vectors, path)


def write_project(contents: ProjectContents, path: Path) -> None:
    """Write the project: the vectors on top, then the rasters, then the land beneath them."""
    say, project = contents.say, _Project(contents)
    _add_overlays(project, contents)
    _add_geography(project, say)
    _add_rasters(project, contents)
    land = uniform_renderer(symbology.fill_symbol("#eeece6"))
    project.add_vector(project.tree, "land", say("Land without data"), land)
    sources = textwrap.shorten("; ".join(contents.sources), _MOST_CREDIT_LETTERS, placeholder="…")
    credit = f"{say('Sources: {sources}.', sources=sources)} {contents.geography.notice(say)}"
    texts = LayoutTexts(say("Map for print"), contents.series, contents.name, credit)
    logo = contents.logo.path if contents.logo else None
    SubElement(project.root, "Layouts").append(print_layout(texts, contents.view, logo))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(f"{path.stem}.qgs", "<!DOCTYPE qgis>\n" + xml_text(project.root))


class _Project:
    """The XML of a QGIS project. Each layer stands twice: in `tree`, and in a flat list."""

    def __init__(self, contents: ProjectContents) -> None:
        self._contents = contents
        self._degrees = crs_element(parse_crs(DEGREES))
        self._grid_crs = crs_element(contents.grid.crs)
        self.root = Element("qgis", version=QGIS_VERSION, projectname=contents.name)
        SubElement(self.root, "title").text = contents.name
        SubElement(self.root, "projectCrs").append(self._grid_crs)
        self.tree = SubElement(self.root, "layer-tree-group")
        self._layers = SubElement(self.root, "projectlayers")
        self._add_view()
        self._add_properties()

    def _add_view(self) -> None:
        edges = extent_attributes(self._contents.view.bounds)
        canvas = SubElement(self.root, "mapcanvas", name="theMapCanvas")
        add_texts(SubElement(canvas, "extent"), **edges)
        SubElement(canvas, "destinationsrs").append(self._grid_crs)
        view = SubElement(self.root, "ProjectViewSettings")
        SubElement(view, "DefaultViewExtent", edges).append(self._grid_crs)

    def _add_properties(self) -> None:
        """Keep paths relative, so that the folder can be moved; reproject; and colour the sea."""
        properties = SubElement(self.root, "properties")
        paths = SubElement(properties, "Paths")
        SubElement(paths, "Absolute", type="bool").text = "false"
        systems = SubElement(properties, "SpatialRefSys")
        SubElement(systems, "ProjectionsEnabled", type="int").text = "1"
        measure = SubElement(properties, "Measure")
        SubElement(measure, "Ellipsoid", type="QString").text = "EPSG:7030"  # That of WGS 84.
        gui = SubElement(properties, "Gui")
        for part, value in zip(("Red", "Green", "Blue"), bytes.fromhex(SEA[1:]), strict=True):
            SubElement(gui, f"CanvasColor{part}Part", type="int").text = str(value)

    def _add_layer(self, node: Element, *, kind: str, source: str, crs: Element) -> Element:
        """Add the layer that a node of the tree stands for."""
        identity = f"lmap_layer_{len(self._layers):05}"
        provider = _PROVIDERS[kind]
        relative = f"./{source}"
        node.attrib |= {"id": identity, "source": relative, "providerKey": provider}
        layer = SubElement(self._layers, "maplayer", type=kind)
        name = node.attrib["name"]
        add_texts(layer, id=identity, datasource=relative, layername=name, provider=provider)
        SubElement(layer, "srs").append(crs)
        return layer

    def add_raster(self, parent: Element, layer: AtlasLayer, *, shown: bool) -> None:
        name = layer.heading(self._contents.say)
        node = _tree_node(parent, "layer", name, shown=shown, expanded=shown)
        # A printed legend does not wrap its titles, and would start with "Band 1".
        legend = {"legend/title-label": textwrap.fill(name, _LEGEND_LETTERS), "legend/label-0": " "}
        SubElement(node, "customproperties").append(options_element(legend))
        added = self._add_layer(node, kind="raster", source=layer.path.name, crs=self._grid_crs)
        added.append(renderer_pipe(layer.style))

    def add_vector(
        self,
        parent: Element,
        table: str,
        name: str,
        renderer: Element,
        *,
        shown: bool = True,
        subset: str = "",
        labels: Element | None = None,
    ) -> None:
        """Add a table of the package, if it has that one, or the areas."""
        if table == "areas" and self._contents.has_areas:
            package, crs = "areas.gpkg", self._grid_crs
        elif table in self._contents.vectors:
            package, crs = self._contents.package, self._degrees
        else:
            return
        source = f"{package}|layername={table}" + (f"|subset={subset}" if subset else "")
        node = _tree_node(parent, "layer", name, shown=shown, expanded=False)
        added = self._add_layer(node, kind="vector", source=source, crs=crs)
        added.append(renderer)
        if renderer.get("type") != "singleSymbol" and shown:
            hidden_title = options_element({"legend/title-style": "hidden"})
            SubElement(node, "customproperties").append(hidden_title)
        if labels is not None:
            added.set("labelsEnabled", "1")
            added.append(labels)


def _add_overlays(project: _Project, contents: ProjectContents) -> None:
    """Add the towns, the gauges, the areas and the zones."""
    say, tree = contents.say, project.tree
    towns = uniform_renderer(symbology.marker_symbol("#ffffff", 1.5, edge="#222222"))
    labels = symbology.point_labels("name")
    project.add_vector(tree, "towns", say("Towns"), towns, subset='"is_shown" = 1', labels=labels)
    gauges = uniform_renderer(symbology.marker_symbol("#222222", 0.9))
    are_few = contents.gauges is None or len(contents.gauges) <= _MOST_GAUGES_SHOWN
    project.add_vector(tree, "gauges", say("Gauges"), gauges, shown=are_few)
    areas = uniform_renderer(symbology.outline_symbol("#555555", 0.12))
    project.add_vector(tree, "areas", say("Areas"), areas)
    zones = uniform_renderer(symbology.outline_symbol("#000000"))
    project.add_vector(tree, "zones", say("Zones"), zones, shown=False)


def _add_geography(project: _Project, say: Translator) -> None:
    line, tree = symbology.line_symbol, project.tree
    kinds = {
        "0": (say("Border"), line("#333333", 0.35)),
        "1": (say("Disputed border"), line("#333333", 0.35, is_dashed=True)),
    }
    borders = symbology.category_renderer("is_disputed", kinds)
    project.add_vector(tree, "borders", say("Borders"), borders)
    for table, name, symbol in (
        ("provinces", say("Provinces"), line("#777777", 0.15)),
        ("coasts", say("Coast"), line("#55788f", 0.15)),
        ("lakes", say("Lakes"), symbology.fill_symbol(SEA)),
        ("rivers", say("Rivers"), line("#5b9bc8", 0.18)),
    ):
        project.add_vector(tree, table, name, uniform_renderer(symbol))


def _add_rasters(project: _Project, contents: ProjectContents) -> None:
    """Add a group for each period, and then the rasters that belong to none."""
    groups: dict[str, list[AtlasLayer]] = {}
    for layer in contents.layers:
        groups.setdefault(layer.layer.group, []).append(layer)
    ungrouped = groups.pop("", [])
    for name, layers in groups.items():
        leads = name == contents.lead.layer.group
        group = _tree_node(project.tree, "group", name, shown=leads, expanded=leads)
        if (window := layers[0].window) is not None:
            project.add_vector(
                group,
                "regions",
                contents.say("Regions, by homogeneity"),
                _verdict_renderer(contents.say),
                shown=False,
                subset=f"\"window\" = '{window.name}'",
            )
        first = contents.lead if leads else layers[0]
        for layer in layers:
            project.add_raster(group, layer, shown=layer.name == first.name)
    for layer in ungrouped:
        project.add_raster(project.tree, layer, shown=layer.name == contents.lead.name)


def _tree_node(parent: Element, kind: str, name: str, *, shown: bool, expanded: bool) -> Element:
    return SubElement(
        parent,
        f"layer-tree-{kind}",
        name=name,
        checked="Qt::Checked" if shown else "Qt::Unchecked",
        expanded="1" if expanded else "0",
    )


def _verdict_renderer(say: Translator) -> Element:
    """A renderer that colours each region by the verdict on its homogeneity."""
    verdicts = {
        verdict: (say(verdict), symbology.marker_symbol(colour, 2.2))
        for verdict, colour in zip(VERDICTS, VERDICT_COLOURS, strict=True)
    }
    return symbology.category_renderer("homogeneity", verdicts)
