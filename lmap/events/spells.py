"""Dry spells: runs of years below the mean (Ceballos-Tavares and Ortega-Gaucin 2021)."""

from itertools import pairwise
from typing import Any

import numpy as np

from lmap.arrays import Array
from lmap.mapping.layers import DROUGHT_CLASSES
from lmap.mapping.solution import drought_class
from lmap.model.window import Window

SPELL_COLUMNS = [
    *("first_year", "last_year", "duration", "accumulated_deficit", "intensity"),
    *("deficit_percent", "drought_class", "degree", "complete"),
]


def dry_spells(years: Array, totals: Array, normal: float, window: Window) -> list[dict[str, Any]]:
    """`years` are consecutive. A spell that meets a gap or an end of the record is not complete."""
    dry = np.concatenate([[False], totals < normal, [False]])
    known = np.concatenate([[False], np.isfinite(totals), [False]])
    # Overlapping totals hold each month more than once.
    once = min(1, 12 / window.months)
    spells = []
    for first, end in np.flatnonzero(np.diff(dry)).reshape(-1, 2).tolist():
        deficit = once * float(np.sum(normal - totals[first:end]))
        number = int(drought_class(np.array(100 * deficit / (normal * once))))
        values = (
            years[first],
            years[end - 1],
            end - first,
            deficit,
            deficit / (end - first),
            100 * deficit / (normal * once),
        )
        complete = bool(known[first] and known[end + 1])
        spells.append(
            dict(
                zip(
                    SPELL_COLUMNS, (*values, number, DROUGHT_CLASSES[number], complete), strict=True
                )
            )
        )
    return spells


def summarise_spells(
    years: Array, totals: Array, normal: float, spells: list[dict[str, Any]]
) -> dict[str, Any]:
    """Recurrence is the time from one spell's start to the next, if no year between is missing."""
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
        "mean_duration": np.mean([spell["duration"] for spell in spells]),
        "mean_recurrence": np.mean(waits) if waits else np.nan,
        **{f"longest_{key}": longest[key] for key in ("first_year", "last_year", "duration")},
    }
