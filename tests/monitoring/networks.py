"""An invented network whose monthly rain is gamma, so that every total's truth is known."""

import numpy as np
import pandas as pd
from scipy import stats

import lmap

# The shape of each month's gamma, from January. All have one scale, so totals are gamma too.
SHAPES = np.array([0.0, 0.0, 0.3, 2, 4, 6, 6, 4, 2, 1, 0.5, 0.0])
SCALE_MM = 25
FIRST_YEAR, LAST_YEAR = 1941, 2020


def gamma_of(months):
    """The true distribution of the total of these calendar months."""
    return stats.gamma(SHAPES[np.array(months) - 1].sum(), scale=SCALE_MM)


def rain_table(gauges=24, seed=0):
    months = pd.period_range(f"{FIRST_YEAR}-01", f"{LAST_YEAR}-12", freq="M")
    shapes = SHAPES[months.month - 1][:, None] * np.ones(gauges)
    rain = np.random.default_rng(seed).gamma(shapes, SCALE_MM).round(1)
    return pd.DataFrame(rain, months, [f"g{number:02}" for number in range(gauges)])


def places(table):
    number = table.columns.str[1:].astype(int)
    lon, lat = -71.5 + 0.2 * (number % 6), -34.5 + 0.2 * (number // 6)
    return pd.DataFrame({"station": table.columns, "lon": lon, "lat": lat})


def as_records(table):
    dated = table.reset_index(drop=True)
    dated.insert(0, "year", table.index.year)
    dated.insert(1, "month", table.index.month)
    return lmap.read_records(dated, stations=places(table))
