"""How rare each observed total is, alone and with the years before it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import special, stats

from lmap.arrays import Array
from lmap.mapping.solution import MAX_RETURN_PERIOD, return_period
from lmap.model.window import Window
from lmap.statistics.recurrence import (
    LONGEST_RUN,
    history_length,
    index_recurrence,
    rarest_run,
    run_return_periods,
    severity_of,
    standardized_index,
)

_FEWEST_RAINY = 5
_LEAST_RELATIVE_RANGE = 1e-6  # Totals closer than this are equal, and no gamma fits them.


def own_probabilities(totals: Array) -> Array:
    """The probability of each total or less, judged by the series itself.

    The distribution is a gamma with a mass at zero, as is usual for the SPI.
    """
    known = totals[np.isfinite(totals)]
    rainy = known[known > 0]
    zeros = 1 - rainy.size / known.size
    if rainy.size < _FEWEST_RAINY or np.ptp(rainy) < _LEAST_RELATIVE_RANGE * rainy.max():
        return np.where(totals == 0, zeros, np.nan)
    shape, _, scale = stats.gamma.fit(rainy, floc=0)
    return zeros + (1 - zeros) * special.gammainc(shape, totals / scale)


def _capped(years: Array) -> Array:
    return np.minimum(years, MAX_RETURN_PERIOD)


def rate_runs(severities: Sequence[Array], step: int) -> dict[str, Array]:
    """The rarest run that ends now. `severities` are `step` years apart, the latest first.

    A total starts every year, however long it is. So a return period of T totals is one of T
    years, for a run as for a single total; only the duration grows with `step`.
    """
    index, duration = rarest_run(severities)
    return {
        "multiyear_recurrence": _capped(index_recurrence(index, history_length(severities))),
        "multiyear_return_period": _capped(index),
        "multiyear_duration": duration * step,
    }


def rate_years(
    years: Array, totals: Array, normal: float, probability: Array, window: Window
) -> pd.DataFrame:
    """A row for each year that has a total. `years` are consecutive.

    A run is made of totals that do not overlap, and its duration and return period are in years.
    """
    step, severity = window.years_spanned, severity_of(probability)
    padded = np.concatenate([np.full(LONGEST_RUN * step, np.nan), severity])
    # For each year: its own severity, then that of one step earlier, and so on.
    history = []
    for back in range(LONGEST_RUN):
        first = (LONGEST_RUN - back) * step
        history.append(padded[first : first + severity.size])
    runs = {
        f"run_return_period_{n}": _capped(each)
        for n, each in enumerate(run_return_periods(history), 1)
    }
    table = pd.DataFrame(
        {
            "year": years,
            "total": totals,
            "percent_of_normal": 100 * totals / normal,
            "probability": probability,
            "return_period": return_period(probability),
            "spi": standardized_index(probability, totals == 0),
            **rate_runs(history, step),
            **runs,
        }
    )
    return table[np.isfinite(totals)].astype({"multiyear_duration": "Int64"})
