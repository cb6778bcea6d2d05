"""Mean frequency of recurrence of runs of dry years (González and Valdés 2004).

A year with probability F counts v = -ln F, and a run of w years Vc = the sum of their v. If years
are independent, the return period of the run depends on w and Vc alone.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

import numpy as np
from scipy import special

from lmap.arrays import Array, Numbers

LONGEST_RUN = 10
# No single year counts as rarer than this, or one below a distribution's support would rule
# every run that holds it.
SMALLEST_PROBABILITY = 1e-4
# Return periods are tabulated for Vc from 0 to 100.
_STEP = 1 / 512
_NODES = 100 * 512
_HIGHEST_LOG_INDEX = 14  # Its recurrence is far beyond the longest return period that is shown.


@cache
def _log_return_periods(duration: int) -> Array:
    """ln T of runs of this duration, at each node of Vc.

    Vc has a gamma distribution, whose tail is the chance that a given run is as dry. Overlapping
    runs come in clusters, so T = cluster / tail. recurrence.csv holds the normal score of the tail
    and then the cluster factor for each duration from 2.
    """
    from scipy.interpolate import CubicSpline

    table = np.loadtxt(Path(__file__).with_name("recurrence.csv"), delimiter=",")
    severity = np.arange(_NODES + 1) * _STEP
    tail = special.gammaincc(duration, severity)
    score = np.clip(special.ndtri(tail), table[0, 0], table[-1, 0])
    cluster = CubicSpline(table[:, 0], np.log(table[:, duration - 1]))(score)
    logs = np.maximum(cluster - np.log(tail), 0)
    # Before the table starts, in the wettest runs, 1 - q falls to 0 in proportion to Vc.
    first = int(np.argmax(score < table[-1, 0]))
    logs[:first] = -np.log1p(np.expm1(-logs[first]) * severity[:first] / severity[first])
    return np.maximum.accumulate(logs)


def run_return_period(duration: int, severity: Numbers) -> Array:
    """The return period, in steps of the series, of a run of `duration` with Vc = `severity`.

    >>> round(float(run_return_period(2, 4.0)), 4)
    16.2496
    """
    if duration == 1:
        return np.exp(severity)
    table = _log_return_periods(duration)
    position = np.minimum(severity / _STEP, _NODES - 1)
    node = np.nan_to_num(position).astype(np.intp)
    below = table[node]
    return np.exp(below + (position - node) * (table[node + 1] - below))


def severity_of(probability: Array) -> Array:
    """v = -ln F of a year with probability F."""
    return -np.log(np.maximum(probability, SMALLEST_PROBABILITY))


def run_return_periods(severities: Sequence[Array]) -> Iterator[Array]:
    """The return periods of runs of 1, 2, ... years. `severities` has the latest year first."""
    total: Numbers = 0.0
    for duration, severity in enumerate(severities[:LONGEST_RUN], 1):
        total = total + severity
        yield run_return_period(duration, total)


def rarest_run(severities: Sequence[Array]) -> tuple[Array, Array]:
    """The largest of `run_return_periods` and its duration. A missing year ends the search."""
    shape = np.shape(severities[0])
    rarest = np.full(shape, -np.inf)
    duration = np.full(shape, np.nan)
    for length, period in enumerate(run_return_periods(severities), 1):
        rarer = period > rarest
        rarest, duration = np.where(rarer, period, rarest), np.where(rarer, length, duration)
    return np.where(np.isnan(duration), np.nan, rarest), duration


def index_recurrence(index: Array, history: Array) -> Array:
    """One year in how many has an index this high or higher, if years are independent.

    The index of `rarest_run` is the highest of several return periods, and stays high for years
    after a drought, so it comes far more often than its value suggests. `history` is how many
    years without a gap it could look at.

    >>> index_recurrence(np.array([77.0, 77.0]), np.array([10, 1])).round()
    array([10., 77.])
    """
    levels, recurrences = _log_recurrences()
    position = np.interp(np.log(np.nan_to_num(index, nan=1.0)), levels, np.arange(levels.size))
    node = np.minimum(position.astype(np.intp), levels.size - 2)
    row = np.clip(history, 1, LONGEST_RUN) - 1
    below, above = recurrences[row, node], recurrences[row, node + 1]
    return np.where(np.isnan(index), np.nan, np.exp(below + (position - node) * (above - below)))


@cache
def _log_recurrences() -> tuple[Array, Array]:
    """Levels of ln(index), and ln(recurrence) by length of history and level.

    The index stays below a level if, for each w, the latest w values v add up to less than the
    limit that gives a run of w that return period. Those sums are the times of the arrivals of a
    Poisson process, so each limit must see at least w arrivals. The chance of that follows from
    carrying the distribution of their count from limit to limit.
    """
    levels = np.arange(0, _HIGHEST_LOG_INDEX, 1 / 32)
    severity = np.arange(_NODES + 1) * _STEP
    longer = [
        np.interp(levels, _log_return_periods(w), severity) for w in range(2, LONGEST_RUN + 1)
    ]
    limits = np.array([levels, *longer])
    rows = []
    for history in range(1, LONGEST_RUN + 1):
        # A sum that must stay under a later limit is under it already.
        binding = np.minimum.accumulate(limits[:history][::-1])[::-1]
        rows.append(-np.log(_chance_of_too_few_arrivals(binding)))
    return levels, np.array(rows)


def _chance_of_too_few_arrivals(limits: Array) -> Array:
    """That fewer than w arrivals precede the w-th limit, for any w. Each column is a case."""
    counts = np.zeros(limits.shape)  # The chance of each count so far that can still fail.
    counts[0] = 1
    failed, arrivals = np.zeros(limits.shape[1]), np.arange(len(limits))[:, None]
    for needed, time in enumerate(np.diff(limits, axis=0, prepend=0), 1):
        poisson = np.exp(special.xlogy(arrivals, time) - time - special.gammaln(arrivals + 1))
        counts = np.array(
            [(counts[: n + 1] * poisson[n::-1]).sum(axis=0) for n in range(len(limits))]
        )
        failed += counts[:needed].sum(axis=0)
        counts[:needed] = 0
    return failed


def history_length(severities: Sequence[Array]) -> Array:
    """How many of the latest years are known, back to the first gap."""
    return np.logical_and.accumulate(np.isfinite(severities[:LONGEST_RUN]), axis=0).sum(axis=0)


def standardized_index(probability: Array, is_zero: Array) -> Array:
    """The standardized precipitation index (SPI): the normal score of a probability.

    A rainless total stands in the middle of all rainless ones, not at their wet end.
    """
    centred = np.where(is_zero, probability / 2, probability)
    return special.ndtri(np.clip(centred, SMALLEST_PROBABILITY, 1 - SMALLEST_PROBABILITY))
