"""Drought atlases by regional frequency analysis with L-moments.

The names in `__all__` are the public interface. The subpackages are private.
"""

from importlib import import_module
from typing import Any

from lmap.errors import LmapError, LmapWarning
from lmap.version import __version__

# Imported on first use, so that `lmap --help` does not wait for NumPy, GDAL and dask.
_HOMES = {
    "Model": "lmap.model.model",
    "read_model": "lmap.model.model_reader",
    "write_model": "lmap.model.model_writer",
    "map_drought": "lmap.mapping.maps",
    "write_maps": "lmap.mapping.maps",
    "map_from_ratios": "lmap.mapping.ratios",
    "drought_at_points": "lmap.mapping.points",
    "read_records": "lmap.gauges.records",
    "screen_records": "lmap.gauges.screening",
    "Screening": "lmap.gauges.screening",
    "fit_model": "lmap.regional.fitting",
    "Fit": "lmap.regional.result",
    "write_screening": "lmap.reports.screening_report",
    "write_fit": "lmap.reports.fit_report",
    "grid_gauges": "lmap.regional.gridding",
    "write_grid": "lmap.regional.gridding",
    "map_from_series": "lmap.mapping.series_maps",
    "write_atlas": "lmap.atlas.atlas",
    "read_settings": "lmap.atlas.settings_file",
    "Events": "lmap.events.events",
    "find_events": "lmap.events.events",
    "write_events": "lmap.reports.event_report",
    "map_rarity": "lmap.events.rarity",
    "write_rarity": "lmap.events.rarity",
    "Storms": "lmap.events.storms",
    "analyse_storms": "lmap.events.storms",
    "write_storms": "lmap.reports.storm_report",
    "example_data": "lmap.atlas.demo",
    "write_demo": "lmap.atlas.demo",
}

__all__ = ["LmapError", "LmapWarning", "__version__", *_HOMES]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'lmap' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
