"""Keeping GDAL and PROJ on the data files that were installed with them.

QGIS and PostGIS set PROJ_LIB and similar variables for every program on a machine. The wheels of
rasterio and pyogrio carry their own GDAL and PROJ, which cannot use another version's files.
The variables are hidden only while those packages start, so other libraries and the programs that
a script runs still see them. A package without data of its own, as from conda, needs the
variables and is left alone. pyproj prefers its own data without help.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import ModuleType

_VARIABLES = ("PROJ_LIB", "PROJ_DATA", "GDAL_DATA", "GDAL_DRIVER_PATH")
_PACKAGES = ("rasterio", "pyogrio")


def use_own_geodata() -> None:
    """Make rasterio and pyogrio ignore another program's data, now or when they are imported."""
    if not any(name in os.environ for name in _VARIABLES):
        return
    if not any(isinstance(finder, _GeodataFinder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _GeodataFinder())
    origin = getattr(sys.modules.get("rasterio"), "__file__", None)
    if origin is not None and _has_own_data(origin):
        with _variables_hidden():
            _start_rasterio(origin)


class _GeodataFinder:
    """An import hook that gives the wheels of rasterio and pyogrio a `_GeodataLoader`."""

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name in _PACKAGES else None
        if spec is None or spec.origin is None or type(spec.loader) is not SourceFileLoader:
            return None
        if not _has_own_data(spec.origin):
            return None
        spec.loader = _GeodataLoader(name, spec.origin)
        return spec


class _GeodataLoader(SourceFileLoader):
    """Imports a package while the variables are hidden."""

    def exec_module(self, module: ModuleType) -> None:
        with _variables_hidden():
            super().exec_module(module)
            if self.name == "rasterio":
                _start_rasterio(self.path)


def _has_own_data(origin: str) -> bool:
    return (Path(origin).parent / "proj_data" / "proj.db").is_file()


def _start_rasterio(origin: str) -> None:
    from rasterio import _env
    from rasterio.env import Env, set_gdal_config, set_proj_data_search_path

    def use_own_folders(_found_in_variables: str) -> None:
        set_proj_data_search_path(str(Path(origin).with_name("proj_data")))
        set_gdal_config("GDAL_DATA", str(Path(origin).with_name("gdal_data")))

    # Every Env reads the variables again and hands them to this function. Hiding them each time
    # would not be safe among threads.
    _env.set_proj_data_search_path = use_own_folders
    # The first Env of a process loads GDAL's plugins, from GDAL_DRIVER_PATH.
    with Env():
        pass
    use_own_folders("")


@contextmanager
def _variables_hidden() -> Iterator[None]:
    hidden = {name: os.environ.pop(name) for name in _VARIABLES if name in os.environ}
    try:
        yield
    finally:
        os.environ.update(hidden)
