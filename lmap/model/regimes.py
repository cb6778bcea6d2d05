"""What gives the climate of a place: the model of its zone, or those of zones that blend."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from lmap.arrays import Array, Numbers
from lmap.model.model import Climate, Model, WindowModel
from lmap.model.network import NETWORK_STEP, Network
from lmap.model.residuals import Local
from lmap.model.uncertainty import Spread
from lmap.model.window import Window


class Regime(Protocol):
    """Predicts the climate of one window from MAP and from `local` values of the place."""

    @property
    def map_range(self) -> tuple[float, float] | None: ...

    @property
    def lattice_step(self) -> float | None:
        """The degrees over which the local values are smooth; None if MAP alone counts."""

    def local(self, lon: Array, lat: Array, *, with_variance: bool = False) -> Local:
        """What `predict` needs to know of these places, which are given as to `on_lattice`."""

    def predict(
        self,
        map_mm: Array,
        local: Local | None = None,
        *,
        clamp: bool = False,
        with_spread: bool = False,
    ) -> Climate: ...


@dataclass(frozen=True)
class BlendedZones:
    """Zones without borders: each ratio, and each error, is the weighted mean of the zones'.

    `models` are by the index of their zone, and share a distribution. The local values of zone 2
    are named "2 weight", "2 l_cv" and so on; a zone without weight at any of the places has none.
    """

    network: Network
    models: dict[int, WindowModel]
    map_range = None

    @property
    def lattice_step(self) -> float:
        return min(each.lattice_step or NETWORK_STEP for each in self.models.values())

    def local(self, lon: Array, lat: Array, *, with_variance: bool = False) -> Local:
        found = {}
        for zone, weight in self.network.weights(lon, lat).items():
            if zone not in self.models:
                continue
            found[f"{zone} weight"] = weight
            if lon.ndim == 2:
                own = self.models[zone].local(lon, lat, with_variance=with_variance)
            else:  # Scattered places cost a kriging each, so take only those that count.
                near = weight > 0
                some = self.models[zone].local(lon[near], lat[near], with_variance=with_variance)
                own = {name: _spread_out(values, near) for name, values in some.items()}
            found |= {f"{zone} {name}": values for name, values in own.items()}
        return found

    def predict(
        self,
        map_mm: Array,
        local: Local | None = None,
        *,
        clamp: bool = False,
        with_spread: bool = False,
    ) -> Climate:
        weights, climates = [], []
        for zone, model in self.models.items():
            prefix = f"{zone} "
            own = {
                name.removeprefix(prefix): v
                for name, v in (local or {}).items()
                if name.startswith(prefix)
            }
            if own and own["weight"].any():
                weights.append(own.pop("weight"))
                climates.append(model.predict(map_mm, own, clamp=clamp, with_spread=with_spread))
        if not climates:
            any_model = next(iter(self.models.values()))
            return any_model.predict(np.full_like(map_mm, np.nan), with_spread=with_spread)
        if len(climates) == 1 and weights[0].all():
            return climates[0]
        return _mean_climate(climates, weights)


def _spread_out(values: Array, where: Array) -> Array:
    result = np.zeros(where.shape, values.dtype)
    result[where] = values
    return result


def _mean_climate(climates: Sequence[Climate], weights: Sequence[Array]) -> Climate:
    total = np.sum(weights, axis=0)
    shares = [weight / np.where(total > 0, total, np.nan) for weight in weights]

    def mean(values: Sequence[Numbers]) -> Array:
        # A zone may predict NaN where it has no weight.
        parts = [
            np.where(share == 0, 0, share * each)
            for share, each in zip(shares, values, strict=True)
        ]
        return np.sum(parts, axis=0)

    def mean_if_known(values: Sequence[Array | None]) -> Array | None:
        known = [each for each in values if each is not None]
        return mean(known) if len(known) == len(values) else None

    spreads = [each.spread for each in climates if each.spread is not None]
    return Climate(
        distribution=climates[0].distribution,
        l_cv=mean([each.l_cv for each in climates]),
        l_skew=mean([each.l_skew for each in climates]),
        l_kurtosis=mean_if_known([each.l_kurtosis for each in climates]),
        zero_probability=np.nan_to_num(mean([each.zero_probability for each in climates])),
        mean=mean_if_known([each.mean for each in climates]),
        extrapolated=mean([each.extrapolated for each in climates]) > 0.5,
        spread=Spread(*map(mean, zip(*spreads, strict=True))) if spreads else None,
    )


def regimes_of(model: Model, window: Window) -> dict[int, Regime]:
    """By the index of the zone in which each holds. Zones that blend are one, which is zone 0."""
    models = {
        index: zone.windows[window]
        for index, zone in enumerate(model.zones)
        if window in zone.windows
    }
    if model.network and model.network.blend_km:
        return {0: BlendedZones(model.network, models)}
    return dict(models)


def depends_on_place(model: Model, window: Window) -> bool:
    """Whether coordinates are needed beyond the choice of a zone."""
    return any(each.lattice_step for each in regimes_of(model, window).values())


def climates_at(
    model: Model,
    window: Window,
    map_mm: Array,
    lon: Array,
    lat: Array,
    *,
    with_spread: bool = False,
) -> list[tuple[Array, Climate]]:
    """The indexes of the places under each regime, with their climate.

    A place is in none if it lies in no zone, or lacks the coordinates that the model needs.
    """
    import shapely

    zone_of = np.zeros(map_mm.size, int)
    if model.has_borders:
        inside = [shapely.intersects_xy(zone.outline, lon, lat) for zone in model.zones]
        zone_of = np.select(inside, range(len(inside)), -1)
    found = []
    for index, regime in regimes_of(model, window).items():
        placed = np.isfinite(lon) | (regime.lattice_step is None)
        places = np.flatnonzero((zone_of == index) & placed)
        if places.size:
            local = regime.local(lon[places], lat[places], with_variance=with_spread)
            found.append((places, regime.predict(map_mm[places], local, with_spread=with_spread)))
    return found
