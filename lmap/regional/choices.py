"""The choices of one fit."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lmap.arrays import Array
from lmap.errors import LmapError, require_choice, require_range
from lmap.gauges.region_table import read_regions, regions_of
from lmap.gauges.totals import require_min_years
from lmap.model.network import LONGEST_REACH_KM
from lmap.model.predictors import FORMS
from lmap.model.window import Window
from lmap.options import Options
from lmap.regional.regions import METHODS, Step, form_regions
from lmap.regional.sample import Sample
from lmap.statistics.distributions import DISTRIBUTIONS

CANDIDATES = (*FORMS, "kriged")
FEWEST_GAUGES = 3
_DEFAULT_INTERVAL = 90
_SIMULATIONS = (50, 100_000)


def named_distribution(option: str | None) -> str | None:
    """The distribution that the option stands for, or None if Z is to choose."""
    return None if option == "z" else option or "blend"


@dataclass(frozen=True)
class Settings:
    """The checked choices of one fit.

    A `distribution` of None is chosen by Z. `regions` is the user's table, which replaces
    `grouping`.
    """

    min_years: int
    distribution: str | None
    predictor: str
    grouping: str
    h_limits: Sequence[float]
    simulations: int
    interval: float
    correlation: float | None
    seed: int
    regions: pd.DataFrame | None = None
    reach: float | None = None

    @classmethod
    def of(cls, options: Options, stations: Sequence[str]) -> "Settings":
        analysis = options.analysis
        interval = options.layers.interval
        return cls(
            min_years=options.selection.min_years,
            distribution=named_distribution(analysis.distribution),
            predictor=analysis.predictor,
            grouping=analysis.grouping,
            h_limits=analysis.h_limits,
            simulations=analysis.simulations,
            interval=_DEFAULT_INTERVAL if interval is None else interval,
            correlation=analysis.correlation,
            seed=analysis.seed,
            regions=None if analysis.regions is None else read_regions(analysis.regions, stations),
            reach=analysis.reach,
        )

    def __post_init__(self) -> None:
        if self.distribution is not None:
            require_choice(self.distribution, [*DISTRIBUTIONS, "z"], "--distribution:")
        require_choice(self.predictor, [*CANDIDATES, "auto", "best"], "--predictor:")
        require_choice(self.grouping, METHODS, "--grouping:")
        require_min_years(self.min_years)
        require_range(self.simulations, *_SIMULATIONS, "--simulations")
        require_range(self.interval, 50, 99.9, "--interval")
        require_range(self.correlation or 0, 0, 0.99, "--correlation")
        require_range(self.seed, 0, 2**63, "--seed")
        if self.reach is not None:
            require_range(self.reach, 1, LONGEST_REACH_KM, "--reach")
        if len(self.h_limits) != 2 or not self.h_limits[0] <= self.h_limits[1]:
            raise LmapError("--h-limits: give the lower limit and then the upper, as in 1 2.")

    @property
    def as_in_papers(self) -> bool:
        """Whether the user asks for the published method, whose bounds take MAP as exact."""
        return self.distribution is None and self.predictor == "exponential"

    def random(self, window: Window, *place: int) -> np.random.Generator:
        """A stream of its own for each piece of work, so that their order does not matter."""
        return np.random.default_rng([self.seed, window.start_month, window.months, *place])

    def given_regions(self, window: Window) -> pd.Series | None:
        return None if self.regions is None else regions_of(self.regions, window)

    def form_regions(self, gauges: Sample) -> tuple[Array, list[Step]]:
        given = self.given_regions(gauges.window)
        if given is None:
            return form_regions(gauges, self.grouping)
        return pd.Index(given.unique()).get_indexer(given[gauges.station]), []
