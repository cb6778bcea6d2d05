"""What is held out of a fit in order to test it: gauges, blocks of gauges, or years."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from lmap.arrays import Array
from lmap.model.network import Network
from lmap.regional.assembly import blending_zones
from lmap.regional.choices import Settings
from lmap.regional.reach import make_network
from lmap.regional.sample import Sample, season_vectors
from lmap.regional.zones import Zoning
from lmap.statistics.kriging import compact_groups
from lmap.statistics.sphere import on_sphere

FOLDS = 10
BLOCKS = 8
YEAR_FOLDS = 5
_TESTED_QUANTILE = 0.75


@dataclass(frozen=True)
class Fold:
    """Gauges that are held out together, and the zones that the others give.

    `prefix` starts the names of the columns that the fold counts towards. `network` is that of the
    other gauges if their zones blend, and None if the zones have borders.
    """

    prefix: str
    held_out: pd.Index
    zoning: Zoning
    network: Network | None

    @classmethod
    def of(
        cls, prefix: str, gauges: pd.DataFrame, held: Array, zoning: Zoning, settings: Settings
    ) -> "Fold":
        """The fold that holds out the gauges at the positions `held`."""
        training = gauges.drop(gauges.index[held])
        lon, lat = training["lon"].to_numpy(), training["lat"].to_numpy()
        zoning = zoning.refitted(lon, lat, season_vectors(training))
        zone = blending_zones(zoning, lon, lat, settings)
        network = None if zone is None else make_network(lon, lat, np.inf, zone)
        return cls(prefix, gauges.index[held], zoning, network)


def make_folds(gauges: pd.DataFrame, zoning: Zoning, settings: Settings) -> list[Fold]:
    """Random folds by gauge and, where there are coordinates, compact blocks."""
    order = np.random.default_rng(settings.seed).permutation(len(gauges))
    groups = [("", order[first::FOLDS]) for first in range(min(FOLDS, len(gauges)))]
    if gauges["lon"].notna().all():
        blocks = compact_groups(_points(gauges), math.ceil(len(gauges) / BLOCKS))
        groups += [("block_", block) for block in blocks]
    return [Fold.of(prefix, gauges, held, zoning, settings) for prefix, held in groups]


def distance_tested(gauges: pd.DataFrame, folds: list[Fold]) -> float:
    """The km from all other gauges that a quarter of those in held-out blocks exceed."""
    distances = [
        KDTree(_points(gauges.drop(fold.held_out))).query(_points(gauges.loc[fold.held_out]))[0]
        for fold in folds
        if fold.prefix
    ]
    return float(np.quantile(np.concatenate(distances), _TESTED_QUANTILE)) if distances else 0.0


def _points(gauges: pd.DataFrame) -> Array:
    return on_sphere(gauges["lon"].to_numpy(), gauges["lat"].to_numpy())


def year_folds(sample: Sample) -> Iterator[tuple[Array, Array]]:
    """For each fold, which years are held out and which are left to fit to.

    Runs of years go to the folds in turn. No total that is fitted shares a month with one that is
    held out, so the runs are longer for windows that overlap.
    """
    overlap = math.ceil(sample.window.months / 12) - 1
    years = np.arange(sample.totals.shape[1])
    fold_of = years // (2 * overlap + 1) % YEAR_FOLDS
    for fold in np.unique(fold_of):
        held = fold_of == fold
        yield held, np.abs(years[:, None] - years[held]).min(axis=1) > overlap
