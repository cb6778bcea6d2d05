"""Drought atlases by regional frequency analysis with L-moments.

The names in `__all__` are the public interface. The subpackages are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from lmap.api.atlas_functions import example_data, read_settings, write_atlas, write_demo
from lmap.api.event_functions import analyse_storms, find_events, write_events, write_storms
from lmap.api.gauge_functions import read_records, screen_records, write_screening
from lmap.api.map_functions import drought_at_points, map_drought, map_from_ratios, write_maps
from lmap.api.model_functions import (
    fit_model,
    grid_gauges,
    read_model,
    write_fit,
    write_grid,
    write_model,
)
from lmap.api.monitor_functions import monitor_drought, write_monitor
from lmap.api.rarity_functions import map_rarity, write_rarity
from lmap.api.series_functions import map_from_series
from lmap.environment import use_own_geodata
from lmap.errors import LmapError, LmapWarning
from lmap.version import __version__

__all__ = [
    "Events",
    "Fit",
    "LmapError",
    "LmapWarning",
    "Model",
    "Monitoring",
    "Screening",
    "Storms",
    "__version__",
    "analyse_storms",
    "drought_at_points",
    "example_data",
    "find_events",
    "fit_model",
    "grid_gauges",
    "map_drought",
    "map_from_ratios",
    "map_from_series",
    "map_rarity",
    "monitor_drought",
    "read_model",
    "read_records",
    "read_settings",
    "screen_records",
    "write_atlas",
    "write_demo",
    "write_events",
    "write_fit",
    "write_grid",
    "write_maps",
    "write_model",
    "write_monitor",
    "write_rarity",
    "write_screening",
    "write_storms",
]

use_own_geodata()

if TYPE_CHECKING:
    from lmap.events.events import Events
    from lmap.events.storms import Storms
    from lmap.gauges.screening import Screening
    from lmap.model.model import Model
    from lmap.monitoring.assessment import Monitoring
    from lmap.regional.result import Fit
else:
    # The classes need NumPy and pandas, so they are imported on first use. Type checkers must not
    # see this function, or they would accept any misspelt name.
    def __getattr__(name: str) -> type:
        homes = {
            "Events": "lmap.events.events",
            "Fit": "lmap.regional.result",
            "Model": "lmap.model.model",
            "Monitoring": "lmap.monitoring.assessment",
            "Screening": "lmap.gauges.screening",
            "Storms": "lmap.events.storms",
        }
        if name not in homes:
            raise AttributeError(f"module 'lmap' has no attribute {name!r}")
        return getattr(import_module(homes[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
