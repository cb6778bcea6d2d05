"""Drought atlases by regional frequency analysis with L-moments.

The names in `__all__` are the public interface. The subpackages are private.
"""

from importlib import import_module
from typing import Any

from lmap.errors import LmapError, LmapWarning
from lmap.version import __version__

# Imported on first use, so that `lmap --help` does not wait for NumPy, GDAL and dask.
_HOMES = {
    "read_records": "lmap.gauges.records",
    "screen_records": "lmap.gauges.screening",
    "write_screening": "lmap.reports.screening",
}

__all__ = ["LmapError", "LmapWarning", "__version__", *_HOMES]  # noqa: PLE0604, RUF100


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'lmap' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
