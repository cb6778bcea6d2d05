"""The status and the outlook by municipality, and at the main towns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lmap.arrays import Array
from lmap.atlas.areas import summarise_areas
from lmap.atlas.contents import AtlasLayer, Contents
from lmap.atlas.place_tables import mapped_towns
from lmap.bulletin.preparation import Situation
from lmap.mapping.request import number_in_name
from lmap.monitoring.kernels import outlook_name, status_name
from lmap.monitoring.ratings import DRY_SEASON, SPI_CLASSES
from lmap.rasters.geometry.grid import Patch

SHARE_COLUMNS = {
    number: "share_" + ("rainless" if number == DRY_SEASON else name.replace(" ", "_"))
    for number, name in SPI_CLASSES.items()
}


@dataclass(frozen=True)
class _RatedPart(AtlasLayer):
    """A layer without the cells that its `classes` mark as normally almost rainless."""

    classes: AtlasLayer

    def read(self, *, patch: Patch | None = None, shape: tuple[int, int] | None = None) -> Array:
        is_rainless = self.classes.read(patch=patch, shape=shape) == DRY_SEASON
        return np.where(is_rainless, np.nan, super().read(patch=patch, shape=shape))

    def at(self, cells: Sequence[Patch]) -> Array:
        return np.where(self.classes.at(cells) == DRY_SEASON, np.nan, super().at(cells))


def area_status(contents: Contents, situation: Situation) -> pd.DataFrame:
    """A row for each area and scale. Means and shares are of the part that has values.

    An area is past a percent if its mean percent of normal is at or below it. A part that is
    normally almost rainless does not count in that mean. The answer is left open where most of
    the area is rainless, or where most of its mapped part lacks recent data.
    """
    layers = {layer.name: layer for layer in contents.layers}
    for scale in situation.periods.recent:
        name, of_classes = status_name(scale, "percent_of_normal"), status_name(scale, "class")
        layers[name] = _RatedPart(**vars(layers[name]), classes=layers[of_classes])
    summary, classes = summarise_areas(replace(contents, layers=list(layers.values())))
    of_layer = summary.set_index(["layer", "area_id"]).sort_index()
    outlook = {
        f"{kind}_{number_in_name(percent)}": of_layer["mean"][outlook_name(kind, percent)]
        for percent in situation.percents
        for kind in ("probability", "needed")
    }
    tables = []
    for scale in situation.periods.recent:
        name = status_name(scale, "class")
        table = of_layer.loc[name, ["area", "coverage"]].assign(
            months=scale,
            percent_of_normal=of_layer["mean"][status_name(scale, "percent_of_normal")],
            spi=of_layer["mean"][status_name(scale, "spi")],
        )
        shares = classes[classes["layer"] == name].pivot_table("share", "area_id", "upper_limit")
        table = table.join(
            shares.reindex(columns=list(SPI_CLASSES)).fillna(0).rename(columns=SHARE_COLUMNS)
        )
        has_data = of_layer["mapped_km2"][name] > of_layer["mapped_km2"]["map"] / 2
        can_tell = has_data & (table[SHARE_COLUMNS[DRY_SEASON]] < 0.5)
        for percent in (each for each in situation.percents if each < 100):
            is_past = (table["percent_of_normal"] <= percent).astype("boolean")
            table[f"past_{number_in_name(percent)}"] = is_past.where(can_tell)
        tables.append(table.assign(**outlook))
    return pd.concat(tables).sort_index(kind="stable").reset_index()


def town_status(contents: Contents, situation: Situation) -> pd.DataFrame:
    """The lead scale and the threshold's outlook at the main towns, the most notable first."""
    layers, scale = {each.name: each for each in contents.layers}, situation.periods.lead_scale
    names, cells = mapped_towns(contents, layers[status_name(scale, "class")])
    wanted = {kind: status_name(scale, kind) for kind in ("percent_of_normal", "class")}
    wanted |= {kind: outlook_name(kind, situation.threshold) for kind in ("probability", "needed")}
    values = {column: layers[name].at(cells) for column, name in wanted.items()}
    return pd.DataFrame({"town": names, **values})
