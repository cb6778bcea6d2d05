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


def standardized_index(probability: Array, is_zero: Array) -> Array:
    """The standardized precipitation index (SPI): the normal score of a probability.

    A rainless total stands in the middle of all rainless ones, not at their wet end.
    """
    centred = np.where(is_zero, probability / 2, probability)
    return special.ndtri(np.clip(centred, SMALLEST_PROBABILITY, 1 - SMALLEST_PROBABILITY))
