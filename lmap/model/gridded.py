"""The model of a window that was fitted to a gridded series: each cell has its own ratios."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from lmap.arrays import Array
from lmap.errors import LmapError, name_some
from lmap.model.grid_file import GridFile
from lmap.model.model import Climate, Model, WindowModel
from lmap.model.predictors import Predictor
from lmap.model.residuals import Local
from lmap.model.uncertainty import Spread
from lmap.statistics.distributions import DISTRIBUTIONS

# `share` is the window's mean total over mean annual precipitation.
RATIO_BANDS = ("l_cv", "l_skew", "l_kurtosis", "zero_probability", "share")
# In the order of the fields of `Spread`.
ERROR_BANDS = ("l_cv_error", "l_skew_error", "correlation", "zero_probability_error", "mean_error")
_NO_CURVE = Predictor.constant(np.nan)
# Cells are looked up, not interpolated, so a patch of any cells can be asked for whole.
_ANY_STEP = 360.0


@dataclass(frozen=True)
class GriddedWindow(WindowModel):
    """Its ratios come from the cell of `grids` that holds a place, and not from curves in MAP."""

    l_cv: Predictor = field(default=_NO_CURVE, repr=False)
    l_skew: Predictor = field(default=_NO_CURVE, repr=False)
    grids: GridFile = field(kw_only=True)

    def __post_init__(self) -> None:
        needed = self._bands(with_errors=self.has_bounds)
        if lacking := [name for name in needed if name not in self.grids.bands]:
            raise LmapError(
                "{path}: has no bands named {bands}. Copy it again from the atlas.",
                path=self.grids.path,
                bands=name_some(lacking),
            )

    @property
    def has_mean(self) -> bool:
        return True

    @property
    def has_bounds(self) -> bool:
        return any(name in self.grids.bands for name in ERROR_BANDS)

    @property
    def lattice_step(self) -> float:
        return _ANY_STEP

    def local(self, lon: Array, lat: Array, *, with_variance: bool = False) -> Local:
        return self.grids.at(self._bands(with_errors=with_variance and self.has_bounds), lon, lat)

    def predict(
        self,
        map_mm: Array,
        local: Local | None = None,
        *,
        clamp: bool = False,
        with_spread: bool = False,
    ) -> Climate:
        with_errors = with_spread and self.has_bounds
        nowhere = dict.fromkeys(self._bands(with_errors=with_errors), np.full(map_mm.shape, np.nan))
        return climate_of_cells(
            self.distribution, map_mm, local or nowhere, with_spread=with_errors
        )

    def _bands(self, *, with_errors: bool) -> list[str]:
        needs_kurtosis = DISTRIBUTIONS[self.distribution].needs_kurtosis
        ratios = [name for name in RATIO_BANDS if needs_kurtosis or name != "l_kurtosis"]
        return [*ratios, *ERROR_BANDS] if with_errors else ratios


def climate_of_cells(
    distribution: str, map_mm: Array, bands: Mapping[str, Array], *, with_spread: bool = False
) -> Climate:
    """The climate of cells that have this MAP, and these values in the bands of a model."""
    values = {name: np.asarray(each, float) for name, each in bands.items()}
    mean = values["share"] * map_mm
    rainy = mean > 0
    return Climate(
        distribution=distribution,
        l_cv=np.where(rainy, values["l_cv"], np.nan),
        l_skew=np.where(rainy, values["l_skew"], np.nan),
        l_kurtosis=values.get("l_kurtosis"),
        zero_probability=np.where(rainy, values["zero_probability"], 0.0),
        mean=mean,
        spread=(
            Spread(*(np.where(rainy, values[name], 0.0) for name in ERROR_BANDS))
            if with_spread
            else None
        ),
    )


def grid_files(model: Model) -> list[GridFile]:
    """The grids of each window of a model of a series. Other models have none."""
    windows = (each for zone in model.zones for each in zone.windows.values())
    return [each.grids for each in windows if isinstance(each, GriddedWindow)]
