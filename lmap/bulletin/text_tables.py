"""The tables that a bulletin prints. The first row of each is its head."""

import numpy as np
import pandas as pd

from lmap.atlas.findings import years_text
from lmap.bulletin.area_status import SHARE_COLUMNS
from lmap.bulletin.overview import Overview
from lmap.bulletin.preparation import Situation
from lmap.bulletin.statements import chance_text
from lmap.mapping.request import number_in_name
from lmap.monitoring.periods import last_months
from lmap.monitoring.ratings import DRY_SEASON, MODERATELY_DRY, SPI_CLASSES
from lmap.translations import Translator

Rows = list[list[str]]


def _number(value: float, form: str, say: Translator) -> str:
    return say.number(value, form) if np.isfinite(value) else "–"


def scale_rows(situation: Situation, overview: Overview, say: Translator) -> Rows:
    rows = [
        [
            say("Period"),
            say("% of normal"),
            "SPI",
            say("Return period (years)"),
            say("Area in drought"),
            say("Severely or extremely dry"),
        ]
    ]
    for scale in situation.periods.recent:
        recent = overview.recent(scale)
        rows.append(
            [
                last_months(scale, say),
                _number(recent.percent_of_normal, ".0f", say),
                _number(recent.spi, ".1f", say),
                years_text(recent.return_period, say) if recent.spi < 0 else "–",
                _number(recent.share_in_drought, ".0%", say),
                _number(recent.share_in_severe_drought, ".0%", say),
            ]
        )
    return rows


def area_rows(areas: pd.DataFrame, situation: Situation, say: Translator) -> Rows:
    """The driest come first. `areas` has the rows of `area_status` for one scale."""
    threshold, name = situation.threshold, number_in_name(situation.threshold)
    dry = range(1, MODERATELY_DRY + 1)
    shares = {say(SPI_CLASSES[n]).capitalize(): areas[SHARE_COLUMNS[n]] for n in dry}
    others = [SHARE_COLUMNS[n] for n in range(MODERATELY_DRY + 1, DRY_SEASON)]
    shares[say("Normal or wet")] = areas[others].sum(axis=1, min_count=1)
    if areas[SHARE_COLUMNS[DRY_SEASON]].any():
        shares[say("Almost rainless")] = areas[SHARE_COLUMNS[DRY_SEASON]]
    columns = {
        say("Area"): areas["area"],
        say("% of normal"): areas["percent_of_normal"].apply(_number, args=(".0f", say)),
        **{head: values.apply(_number, args=(".0%", say)) for head, values in shares.items()},
    }
    if (past := areas.get(f"past_{name}")) is not None:
        answers = past.astype(object).map({True: say("yes"), False: say("no")}).fillna("–")
        columns[say("At or below {percent:g}%", percent=threshold)] = answers
    columns[say("Chance of ending at or below {percent:g}%", percent=threshold)] = areas[
        f"probability_{name}"
    ].apply(chance_text, args=(say,))
    columns[say("Rain needed (mm)")] = areas[f"needed_{name}"].apply(_number, args=(",.0f", say))
    table = pd.DataFrame(columns).loc[areas["spi"].sort_values(kind="stable").index]
    return [list(table.columns), *table.to_numpy().tolist()]


def town_rows(towns: pd.DataFrame, situation: Situation, say: Translator) -> Rows:
    """The driest come first. `towns` has rows of `town_status`."""
    chance = say("Chance of ending at or below {percent:g}%", percent=situation.threshold)
    head = [
        say("Town"),
        say("% of normal"),
        say("Class of the SPI"),
        chance,
        say("Rain needed (mm)"),
    ]
    rows = [
        [
            town["town"],
            "–" if town["class"] == DRY_SEASON else _number(town["percent_of_normal"], ".0f", say),
            say(SPI_CLASSES[int(town["class"])]),
            chance_text(town["probability"], say),
            _number(town["needed"], ",.0f", say),
        ]
        for town in towns.sort_values(["class", "percent_of_normal"]).to_dict("records")
    ]
    return [head, *rows]
