"""The two printed maps of a bulletin: the status and the outlook."""

from collections.abc import Sequence

import numpy as np

from lmap.atlas.contents import AtlasLayer, Contents, Plate, has_flag
from lmap.atlas.plates import scene_of, sheet_wording
from lmap.bulletin.preparation import Situation
from lmap.cartography.map_sheets import MapSheets
from lmap.cartography.scene import Theme, shape_to_draw
from lmap.files.folder import ResultFolder
from lmap.mapping.solution import Quality
from lmap.monitoring.kernels import outlook_name, status_name
from lmap.monitoring.periods import last_months, month_in_words

_MOST_PANELS = 6


def write_bulletin_plates(
    contents: Contents, situation: Situation, folder: ResultFolder
) -> list[Plate]:
    say, periods, shape = contents.say, situation.periods, shape_to_draw(contents.grid)
    layers = {layer.name: layer for layer in contents.layers}
    far = has_flag(layers["quality"].read(shape=shape), Quality.BEYOND_REACH)
    covered = ~np.isnan(layers["map"].read(shape=shape)) & ~far
    sheets = MapSheets(scene_of(contents, covered), say)

    def plate(
        stem: str, title: str, caption: str, units: str, panels: Sequence[tuple[str, AtlasLayer]]
    ) -> Plate:
        themes = [
            (heading, Theme(layer.read(shape=shape), layer.style, units, hidden=far))
            for heading, layer in panels[:_MOST_PANELS]
        ]
        wording = sheet_wording(contents, title, month_in_words(periods.month, say))
        sheet, path = sheets.side_by_side(themes, wording), folder.stage(f"plates/{stem}.png")
        sheet.save(path)
        return Plate(
            path=path,
            title=title,
            caption=caption,
            is_upright=sheet.is_upright,
            is_main=True,
            window=None,
            title_share=sheet.title_share,
        )

    status = plate(
        "status",
        say("How dry the last months have been"),
        say(
            "The class of the Standardized Precipitation Index (SPI). Moderately dry or worse "
            "comes once in 6 years, severely dry once in 15, and extremely dry once in 44."
        ),
        say("Class of the SPI"),
        [(last_months(n, say), layers[status_name(n, "class")]) for n in periods.recent],
    )
    outlook = plate(
        "outlook",
        say("How the water year may end") if periods.rest else say("How the water year ended"),
        say(
            "The chance that the rain of {period} totals no more than each percent of normal. "
            "Places that are normally almost rainless have no value.",
            period=periods.water_year.in_words(say),
        ),
        say("Probability"),
        [
            (
                say("{percent:g}% of normal or less", percent=percent),
                layers[outlook_name("probability", percent)],
            )
            for percent in sorted(situation.percents)
        ],
    )
    return [status, outlook]
