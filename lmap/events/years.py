"""How rare each observed total is, alone and with the years before it."""

import numpy as np
import pandas as pd
from scipy import special, stats

from lmap.arrays import Array
from lmap.mapping.solution import MAX_RETURN_PERIOD
from lmap.model.window import Window
from lmap.statistics.recurrence import (
    LONGEST_RUN,
    rarest_run,
    run_return_periods,
    severity_of,
    standardized_index,
)

_FEWEST_RAINY = 5


def own_probabilities(totals: Array) -> Array:
    """From a gamma with a mass at zero, fitted to the series itself, as is usual for the SPI."""
    known = totals[np.isfinite(totals)]
    rainy = known[known > 0]
    zeros = 1 - rainy.size / known.size
    if rainy.size < _FEWEST_RAINY or np.ptp(rainy) < 1e-6 * rainy.max():
        return np.where(totals == 0, zeros, np.nan)
    shape, _, scale = stats.gamma.fit(rainy, floc=0)
    return zeros + (1 - zeros) * special.gammainc(shape, totals / scale)


def in_years(return_period: Array, step: int) -> Array:
    """From a return period in steps of a series whose totals are `step` years apart."""
    return np.minimum(return_period * step, MAX_RETURN_PERIOD)


def rate_years(
    years: Array, totals: Array, normal: float, probability: Array, window: Window
) -> pd.DataFrame:
    """A row for each year that has a total. `years` are consecutive.

    A run is made of totals that do not overlap, and its duration and return period are in years.
    """
    step, severity = window.years_spanned, severity_of(probability)
    padded = np.concatenate([np.full(LONGEST_RUN * step, np.nan), severity])
    history = [
        padded[(LONGEST_RUN - back) * step :][: severity.size] for back in range(LONGEST_RUN)
    ]
    rarest, duration = rarest_run(history)
    runs = {
        f"run_return_period_{n}": in_years(each, step)
        for n, each in enumerate(run_return_periods(history), 1)
    }
    table = pd.DataFrame(
        {
            "year": years,
            "total": totals,
            "percent_of_normal": 100 * totals / normal,
            "probability": probability,
            "return_period": 1 / np.maximum(probability, 1 / MAX_RETURN_PERIOD),
            "spi": standardized_index(probability, totals == 0),
            "multiyear_return_period": in_years(rarest, step),
            "multiyear_duration": pd.array(duration * step, "Int64"),
            **runs,
        }
    )
    return table[np.isfinite(totals)]
