"""What a fit returns."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import xarray as xr

from lmap.errors import LmapWarning
from lmap.model.model import Model
from lmap.regional.decades import DECADE_COLUMNS

# The first columns of each table, which also make an empty one.
LEADING_COLUMNS = {
    "stations": ["station", "window", "region"],
    "regions": ["window", "region"],
    "excluded": ["station", "reason", "window"],
    "steps": ["window", "station", "discordancy", "region", "action", "to"],
    "growth_curves": ["window", "region"],
    "quantiles": ["station", "window", "region"],
    "predictors": ["window", "zone", "quantity", "form", "alpha", "beta", "delta"],
    "validation": ["window", "predictor"],
    "map_check": ["station", "map", "raster", "ratio"],
    "filled": ["station", "year", "month", "precipitation"],
    "reliability": ["window", "test", "return_period", "expected", "observed"],
    "decades": DECADE_COLUMNS,
}


@dataclass(frozen=True, repr=False)
class Fit:
    """The result of `fit_model`: the model, and the tables that ``lmap fit`` writes as CSV.

    Only lmap makes these objects. The manual's page on outputs describes every column.

    Attributes
    ----------
    model : Model
        The fitted model.
    stations : pandas.DataFrame
        A row for each ``station`` and ``window``: its ``region``, ratios and discordancy.
    regions : pandas.DataFrame
        A row for each ``window`` and ``region``: its ratios, heterogeneity and goodness of fit.
    excluded : pandas.DataFrame
        Each ``station`` that was left out of a ``window``, with the ``reason``.
    steps : pandas.DataFrame
        Each discordant ``station``, with the ``action`` that was taken.
    growth_curves : pandas.DataFrame
        Each region's quantiles, as fractions of the mean, with their bounds.
    quantiles : pandas.DataFrame
        Each station's quantiles, in mm.
    predictors : pandas.DataFrame
        The ``form`` and the coefficients ``alpha``, ``beta`` and ``delta`` of each ``quantity``.
    validation : pandas.DataFrame
        The errors of each ``predictor`` at gauges that it had not seen.
    map_check : pandas.DataFrame
        Each station's own ``map`` beside that of the ``raster``, if one was given.
    filled : pandas.DataFrame
        The months that `fill` added: ``station``, ``year``, ``month`` and ``precipitation``.
    records : xarray.Dataset
        The records that were used, as `read_records` gives them.
    settings : dict
        The options of the fit.
    warnings : list of LmapWarning
        The doubts that the fit raised.
    reliability : pandas.DataFrame
        How often the dry level of each ``return_period`` was undercut, in each ``test``.
    decades : pandas.DataFrame
        How often dry totals were ``observed`` in each decade, and how often ``expected``.

    Examples
    --------
    >>> import lmap
    >>> fit = lmap.fit_model(lmap.example_data(), bounds=(-104, 37, -102, 41), simulations=100)
    >>> list(fit.predictors.columns[:7])
    ['window', 'zone', 'quantity', 'form', 'alpha', 'beta', 'delta']
    """

    model: Model
    stations: pd.DataFrame
    regions: pd.DataFrame
    excluded: pd.DataFrame
    steps: pd.DataFrame
    growth_curves: pd.DataFrame
    quantiles: pd.DataFrame
    predictors: pd.DataFrame
    validation: pd.DataFrame
    map_check: pd.DataFrame
    filled: pd.DataFrame
    records: xr.Dataset
    settings: dict[str, Any]
    warnings: list[LmapWarning] = field(default_factory=list)
    reliability: pd.DataFrame = field(default_factory=lambda: join_tables("reliability", []))
    decades: pd.DataFrame = field(default_factory=lambda: join_tables("decades", []))

    def __repr__(self) -> str:
        return (
            f"<Fit of {self.stations['station'].nunique()} gauges: {' '.join(self.model.windows)}>"
        )


def join_tables(name: str, pieces: list[pd.DataFrame]) -> pd.DataFrame:
    table = pd.concat([p for p in pieces if len(p)] or [pd.DataFrame()], ignore_index=True)
    return table.reindex(columns=list(dict.fromkeys([*LEADING_COLUMNS[name], *table.columns])))
