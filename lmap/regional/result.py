"""What a fit returns."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import xarray as xr

from lmap.errors import LmapWarning
from lmap.model.model import Model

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
}


@dataclass(frozen=True, repr=False)
class Fit:
    """The result of `fit_model`: the model, and the tables that `lmap fit` writes as CSV.

    `records` are those that were used, and `settings` the options.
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

    def __repr__(self) -> str:
        return (
            f"<Fit of {self.stations['station'].nunique()} gauges: {' '.join(self.model.windows)}>"
        )


def join_tables(name: str, pieces: list[pd.DataFrame]) -> pd.DataFrame:
    table = pd.concat([p for p in pieces if len(p)] or [pd.DataFrame()], ignore_index=True)
    return table.reindex(columns=list(dict.fromkeys([*LEADING_COLUMNS[name], *table.columns])))
