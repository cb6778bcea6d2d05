"""The tables of atlas.pdf that give the lead window's figures place by place."""

import unicodedata

import numpy as np
import pandas as pd
import shapely

from lmap.atlas.areas import AreaTables
from lmap.atlas.contents import AtlasLayer, Contents, has_flag
from lmap.atlas.findings import years_text
from lmap.mapping.solution import Quality
from lmap.rasters.geometry.grid import DEGREES, Patch
from lmap.translations import Translator
from lmap.typesetting.elements import Element, Paragraph, TextTable

_MOST_COLUMNS = {"return_period": 3, "deficit": 2, "wet_return_period": 1}
_MOST_AREAS = 6000  # Enough for the municipalities of Brazil.
_MOST_TOWNS = 30


def area_table(contents: Contents, tables: AreaTables) -> list[Element]:
    """A row for each of the user's areas that the maps cover, and a note on how to read it."""
    say, layers = contents.say, _tabulated_layers(contents)
    of_map = _rows_of(tables.summary, layers[0])
    mapped = of_map[of_map["mapped_km2"] > 0]
    columns = [mapped["area"].astype(str).tolist()]
    for layer in layers:
        statistic = "harmonic_mean" if _holds_periods(layer) else "mean"
        values = _rows_of(tables.summary, layer).loc[mapped.index, statistic]
        columns.append([_value_text(value, layer, say) for value in values])
    columns.append([say.number(share, ".0%") for share in mapped["coverage"]])
    head = [say("Area"), *(layer.heading(say) for layer in layers), say("Share on the maps")]
    rows = _alphabetical(columns)
    period = contents.lead_window.in_words(say)
    notes = [
        say(
            "Each figure is a mean over the part of the area that is on the maps. A return period "
            "is the inverse of the mean probability. areas.csv has every window and layer."
        )
    ]
    if len(mapped) < len(of_map):
        notes.append(
            say(
                "Areas that are not on the maps, and so not listed: {count}.",
                count=len(of_map) - len(mapped),
            )
        )
    if len(rows) > _MOST_AREAS:
        notes.append(say("Only the first {count} areas are listed here.", count=_MOST_AREAS))
    caption = say("The figures of each area ({period}).", period=period)
    return [Paragraph(" ".join(notes)), TextTable(head, rows[:_MOST_AREAS], caption)]


def _rows_of(summary: pd.DataFrame, layer: AtlasLayer) -> pd.DataFrame:
    window = layer.window.name if layer.window else ""
    name = layer.output.name if layer.output else layer.layer.family
    return summary[(summary["window"] == window) & (summary["layer"] == name)].set_index("area_id")


def town_table(contents: Contents) -> list[Element]:
    """A row for each of the most notable towns on the maps; nothing if there is none."""
    say, layers = contents.say, _tabulated_layers(contents)
    names, cells = mapped_towns(contents, layers[0])
    if not names:
        return []
    flags = contents.quality.at(cells) if contents.quality else np.zeros(len(cells))
    extrapolated = has_flag(flags, Quality.OUTSIDE_MAP_RANGE)
    marked = [f"{name} *" if flag else name for name, flag in zip(names, extrapolated, strict=True)]
    head, columns = [say("Town")], [marked]
    for layer in layers:
        head.append(layer.heading(say))
        texts = [_value_text(value, layer, say) for value in layer.at(cells)]
        columns.append(texts)
        if len(columns) == 3 and (bounds := _bounds_texts(contents, layer, cells)):
            head.append(say("Its {level:g}% bounds", level=contents.interval))
            columns.append(bounds)
    caption = say(
        "The figures at the main towns ({period}). Each is that of the map's cell in which the "
        "town's centre lies.",
        period=contents.lead_window.in_words(say),
    )
    table = TextTable(head, _alphabetical(columns), caption)
    if not extrapolated.any():
        return [table]
    note = say("* Drier or wetter than the gauges that were used, so the model is extrapolated.")
    return [table, Paragraph(note, "note")]


def mapped_towns(contents: Contents, rain: AtlasLayer) -> tuple[list[str], list[Patch]]:
    """The names and cells of the first towns that have data and are within the gauges' reach."""
    grid, towns, quality = contents.grid, contents.geography.towns, contents.quality
    lon, lat = shapely.get_coordinates(towns.geometry).T
    rows, columns, is_inside = grid.cells_at(lon, lat)
    if (area := contents.extent.area) is not None:
        # A cell on the border can hold a neighbour's town.
        outline = shapely.union_all(shapely.make_valid(area.to_crs(DEGREES).geometry.to_numpy()))
        turns = [shapely.intersects_xy(outline, lon + turn, lat) for turn in (-360, 0, 360)]
        is_inside &= np.any(turns, axis=0)
    inside = np.flatnonzero(is_inside)
    cells = [Patch(int(rows[index]), int(columns[index]), 1, 1) for index in inside]
    is_mapped = ~np.isnan(rain.at(cells))
    if quality:
        is_mapped &= ~has_flag(quality.at(cells), Quality.BEYOND_REACH)
    first = np.flatnonzero(is_mapped)[:_MOST_TOWNS]
    return towns["name"].iloc[inside[first]].tolist(), [cells[index] for index in first]


def _bounds_texts(contents: Contents, layer: AtlasLayer, cells: list[Patch]) -> list[str]:
    """Each cell's confidence bounds of a layer; nothing if the layer has none."""
    if layer.window is None or layer.output is None:
        return []
    sides = []
    for side in ("lower", "upper"):
        bound = contents.find(layer.window, layer.output._replace(side=side))
        if bound is None:
            return []
        sides.append([_value_text(each, layer, contents.say) for each in bound.at(cells)])
    return [low if low == high else f"{low} – {high}" for low, high in zip(*sides, strict=True)]


def _tabulated_layers(contents: Contents) -> list[AtlasLayer]:
    """Mean annual precipitation, then as many of the main layers as a page has room for."""
    rain = next(layer for layer in contents.layers if layer.layer.family == "map")
    kinds = [contents.main_layers(kind)[:most] for kind, most in _MOST_COLUMNS.items()]
    return [rain, *(layer for layers in kinds for layer in layers)]


def _holds_periods(layer: AtlasLayer) -> bool:
    return layer.layer.family.endswith("return_period")


def _value_text(value: float, layer: AtlasLayer, say: Translator) -> str:
    if _holds_periods(layer):  # In a column, 4 is written 4.0.
        return say.number(value, ".1f") if round(value, 1) < 10 else years_text(value, say)
    return "–" if np.isnan(value) else say.number(round(value), "d")


def _alphabetical(columns: list[list[str]]) -> list[tuple[str, ...]]:
    """The rows of these columns by their first cell, whatever its case and accents."""

    def plain_name(row: tuple[str, ...]) -> str:
        letters = unicodedata.normalize("NFKD", row[0].casefold())
        return "".join(letter for letter in letters if not unicodedata.combining(letter))

    return sorted(zip(*columns, strict=True), key=plain_name)
