"""The status and the outlook by municipality, and at the main towns."""

import pandas as pd

from lmap.atlas.areas import summarise_areas
from lmap.atlas.contents import Contents
from lmap.atlas.place_tables import mapped_towns, values_at
from lmap.bulletin.preparation import Situation
from lmap.mapping.request import number_in_name
from lmap.monitoring.kernels import outlook_name, status_name
from lmap.monitoring.ratings import DRY_SEASON, SPI_CLASSES

SHARE_COLUMNS = {
    number: "share_" + ("rainless" if number == DRY_SEASON else name.replace(" ", "_"))
    for number, name in SPI_CLASSES.items()
}


def area_status(contents: Contents, situation: Situation) -> pd.DataFrame:
    """A row for each area and scale. Means and shares are of the part that has values.

    An area is past a percent if its mean percent of normal is at or below it. That is left open
    where most of the area is normally almost rainless.
    """
    summary, classes = summarise_areas(contents)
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
        can_tell = table[SHARE_COLUMNS[DRY_SEASON]] < 0.5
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
    values = {column: values_at(layers[name], cells) for column, name in wanted.items()}
    return pd.DataFrame({"town": names, **values})
