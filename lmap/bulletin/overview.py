"""The figures of the whole mapped area, in which each cell counts by its size."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lmap.arrays import Array
from lmap.atlas.preview import Preview
from lmap.monitoring.kernels import outlook_name, status_name
from lmap.monitoring.ratings import DRY_SEASON, MODERATELY_DRY, SEVERELY_DRY


class RecentRain(NamedTuple):
    """The shares are of the mapped area. The rest is for a typical place with a rainy season."""

    percent_of_normal: float
    spi: float
    return_period: float
    share_in_drought: float
    share_in_severe_drought: float
    share_rainless: float


class Ending(NamedTuple):
    """The outlook for one percent at a typical place, and the share of area where it is likely."""

    probability: float
    needed_mm: float
    share_likely: float


@dataclass(frozen=True)
class Overview:
    preview: Preview

    def recent(self, scale: int) -> RecentRain:
        classes = self.preview.values[status_name(scale, "class")]
        mapped, rated = ~np.isnan(classes), classes < DRY_SEASON
        return RecentRain(
            percent_of_normal=self._quantile(status_name(scale, "percent_of_normal"), rated),
            spi=self._quantile(status_name(scale, "spi"), rated),
            return_period=self._quantile(status_name(scale, "return_period"), rated),
            share_in_drought=self._share(classes <= MODERATELY_DRY, mapped),
            share_in_severe_drought=self._share(classes <= SEVERELY_DRY, mapped),
            share_rainless=self._share(classes == DRY_SEASON, mapped),
        )

    def driest_tenth(self, scale: int) -> float:
        """The percent of normal at or below which a tenth of the rated area lies."""
        rated = self.preview.values[status_name(scale, "class")] < DRY_SEASON
        return self._quantile(status_name(scale, "percent_of_normal"), rated, 0.1)

    def ending(self, percent: float) -> Ending:
        chances = self.preview.values[outlook_name("probability", percent)]
        rated = ~np.isnan(chances)
        return Ending(
            probability=self._quantile(outlook_name("probability", percent), rated),
            needed_mm=self._quantile(outlook_name("needed", percent), rated),
            share_likely=self._share(chances > 0.5, rated),
        )

    def share_mapped(self, scale: int) -> float:
        """Of the area within the network's reach. The rest is far from any gauge that reports."""
        values = self.preview.values
        return self._share(~np.isnan(values[status_name(scale, "class")]), values["map"] > 0)

    def _quantile(self, name: str, among: Array, share: float = 0.5) -> float:
        values, areas = self.preview.values[name], self.preview.areas
        kept = among & ~np.isnan(values) & (areas > 0)
        if not kept.any():
            return np.nan
        return float(np.quantile(values[kept], share, weights=areas[kept], method="inverted_cdf"))

    def _share(self, cells: Array, among: Array) -> float:
        whole = self.preview.areas[among].sum()
        return float(self.preview.areas[cells & among].sum() / whole) if whole else np.nan
