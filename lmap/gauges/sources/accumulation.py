"""Totals of several days, and periods that are given in parts."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from lmap.arrays import Array
from lmap.gauges.reading import Reading


class Amounts(NamedTuple):
    """Millimetres or NaN, each with the index of its station and its step since 1970."""

    station: Array
    step: Array
    value: Array

    def chosen(self, index: Array) -> "Amounts":
        return Amounts(self.station[index], self.step[index], self.value[index])


def settle_flagged(
    days: Amounts, accumulated: Array | None, deferred: Array, reading: Reading
) -> Amounts:
    """The days, with the rain of each run of `deferred` days on the day that ends the run.

    That day is `accumulated` or, if the source has no such mark, simply the next one.
    """
    order = np.lexsort([days.step, days.station])
    days, deferred = days.chosen(order), deferred[order]
    follows = np.append(False, (np.diff(days.step) == 1) & (np.diff(days.station) == 0))
    if accumulated is None:
        ends = follows & np.roll(deferred, 1) & ~deferred
    else:
        ends = accumulated[order]
        # Some sources give the same mark to every day of a run.
        deferred = deferred | (ends & ~(days.value > 0) & np.roll(ends & follows, -1))
        ends = ends & ~deferred
    lengths = np.ones(ends.sum(), int)
    for number, end in enumerate(np.flatnonzero(ends)):
        while follows[end - lengths[number] + 1] and deferred[end - lengths[number]]:
            lengths[number] += 1
    others = Amounts(days.station, days.step, np.where(deferred | ends, np.nan, days.value))
    return settle(others, days.chosen(ends), lengths, reading)


def settle(days: Amounts, totals: Amounts, lengths: Array, reading: Reading) -> Amounts:
    """The days, with `totals` that each cover a number of days up to their own.

    A total within one month gives that month's sum exactly. One that reaches into the month before
    cannot be shared out, so both months become missing. A length below 2 is not known; the total
    then reaches at least to the day before, whose own value stands.
    """
    if not totals.value.size:
        return days
    covered: dict[tuple[int, int], float] = {}
    wet = set(zip(*days.chosen(days.value > 0)[:2], strict=True))
    for station, last, total, length in zip(*totals, lengths, strict=True):
        span = [(station, day) for day in range(last - max(length, 2) + 1, last + 1)]
        first_month, last_month = np.array([span[0][1], last]).astype("M8[D]").astype("M8[M]")
        crosses = first_month != last_month and total != 0
        if crosses or np.isnan(total) or (length > 1 and wet.intersection(span)):
            covered |= dict.fromkeys(span, np.nan)
            reading.note("Totals of several days, missing since they fit no one month", "totals")
        else:
            covered |= dict.fromkeys(span if length > 1 else [], 0.0) | {span[-1]: total}
            reading.note("Totals of several days, counted in their month", "totals")
    replaced = pd.MultiIndex.from_arrays(days[:2]).isin(list(covered))
    station, step = np.array(list(covered)).T
    added = Amounts(station, step, np.array(list(covered.values())))
    return Amounts(*map(np.concatenate, zip(days.chosen(~replaced), added, strict=True)))


def sum_parts(amounts: Amounts, part: Array, parts: int, reading: Reading) -> Amounts:
    """The total of each step that has each of its `parts`, such as the hours of a day, once."""
    frame = pd.DataFrame(amounts._asdict()).assign(part=part).dropna().drop_duplicates()
    steps = frame.groupby(["station", "step"]).agg(
        value=("value", "sum"), count=("part", "size"), distinct=("part", "nunique")
    )
    whole = steps[(steps["count"] == parts) & (steps["distinct"] == parts)].reset_index()
    reading.note(
        "Days or months that lack a part, read as missing", "periods", len(steps) - len(whole)
    )
    return Amounts(*(whole[field].to_numpy() for field in Amounts._fields))
