"""Dry spells: runs of years below the mean (Ceballos-Tavares and Ortega-Gaucin 2021)."""

from itertools import pairwise
from typing import TypedDict

import numpy as np

from lmap.arrays import Array
from lmap.mapping.layers import DROUGHT_CLASSES
from lmap.mapping.solution import drought_class
from lmap.model.window import Window


class Spell(TypedDict):
    """A row of the table of dry spells. One that meets a gap or an end is not `complete`."""

    first_year: int
    last_year: int
    duration: int
    accumulated_deficit: float
    intensity: float
    deficit_percent: float
    drought_class: int
    degree: str
    complete: bool


SPELL_COLUMNS = list(Spell.__annotations__)


def dry_spells(years: Array, totals: Array, normal: float, window: Window) -> list[Spell]:
    """The runs of totals below the normal. `years` are consecutive."""
    # A year of padding at each end gives every spell a start and an end.
    dry = np.concatenate([[False], totals < normal, [False]])
    known = np.concatenate([[False], np.isfinite(totals), [False]])
    # Overlapping totals hold each month more than once.
    once = min(1, 12 / window.months)
    spells = []
    for first, end in np.flatnonzero(np.diff(dry)).reshape(-1, 2).tolist():
        deficit = once * float(np.sum(normal - totals[first:end]))
        percent = 100 * deficit / (normal * once)
        number = int(drought_class(np.array(percent)))
        duration = end - first
        spells.append(
            Spell(
                first_year=years[first],
                last_year=years[end - 1],
                duration=duration,
                accumulated_deficit=deficit,
                intensity=deficit / duration,
                deficit_percent=percent,
                drought_class=number,
                degree=DROUGHT_CLASSES[number],
                complete=bool(known[first] and known[end + 1]),
            )
        )
    return spells


def summarise_spells(
    years: Array, totals: Array, normal: float, spells: list[Spell]
) -> dict[str, float]:
    """A series' row of the summary table.

    Recurrence is the time from one spell's start to the next, if no year between is missing.
    """
    driest = int(np.nanargmin(totals))
    summary = {
        "years": int(np.isfinite(totals).sum()),
        "normal": normal,
        "spells": len(spells),
        "driest_year": years[driest],
        "driest_percent_of_normal": 100 * totals[driest] / normal,
    }
    if not spells:
        return summary
    starts = [spell["first_year"] - years[0] for spell in spells]
    waits = [end - start for start, end in pairwise(starts) if np.isfinite(totals[start:end]).all()]
    longest = max(spells, key=lambda spell: (spell["duration"], spell["accumulated_deficit"]))
    return summary | {
        "mean_duration": float(np.mean([spell["duration"] for spell in spells])),
        "mean_recurrence": float(np.mean(waits)) if waits else np.nan,
        "longest_first_year": longest["first_year"],
        "longest_last_year": longest["last_year"],
        "longest_duration": longest["duration"],
    }
