"""Maps of how rare observed totals are."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lmap.errors import LmapError, log, name_some, require_choice, warn
from lmap.events.rarity_kernel import LAYERS, RarityKernel
from lmap.files import FilePath
from lmap.gauges.totals import require_period
from lmap.mapping.run import Run
from lmap.mapping.zoning import ZoneMap
from lmap.model.model import Model, select_windows, window_models
from lmap.model.model_reader import read_model
from lmap.model.window import Window
from lmap.rasters.reading.alignment import aligned
from lmap.rasters.reading.opening import open_map, open_raster, require_crs
from lmap.rasters.reading.quantities import RAIN_TOTAL
from lmap.rasters.reading.raster import Raster
from lmap.rasters.reading.series import is_series, open_series
from lmap.rasters.running.job import Job
from lmap.rasters.writing.formats import choose_format
from lmap.translations import ENGLISH, Translator

if TYPE_CHECKING:
    import geopandas as gpd
    import xarray as xr

_SUSPECT_NORMAL = 2.5


def map_rarity(
    observed: FilePath | xr.DataArray | Sequence[FilePath] | Mapping[int, Any],
    map: FilePath | xr.DataArray,
    model: FilePath | Model,
    *,
    window: str | None = None,
    years: Sequence[int] | None = None,
    layers: str | Sequence[str] | None = None,
    mask: FilePath | gpd.GeoDataFrame | None = None,
    bounds: Sequence[float] | None = None,
    clamp: bool = False,
    units: str | None = None,
    map_units: str | None = None,
    crs: Any = None,
    band: int | None = None,
    variable: str | None = None,
    chunks: int | None = None,
) -> xr.Dataset:
    """The layers of `lmap rarity` as a lazy Dataset, named `<window>_<year>_<layer>`.

    `observed` is a monthly series, rasters of totals with the start year in their file names, or
    a mapping from start years to rasters. Years before `years` still count towards runs.
    """
    options = dict(locals())
    from lmap.rasters.running.lazy import lazy_dataset

    return lazy_dataset(_plan(options, ENGLISH)[0], chunks)


def write_rarity(
    observed: FilePath | xr.DataArray | Sequence[FilePath] | Mapping[int, Any],
    map: FilePath | xr.DataArray,
    model: FilePath | Model,
    output: FilePath,
    *,
    window: str | None = None,
    years: Sequence[int] | None = None,
    layers: str | Sequence[str] | None = None,
    mask: FilePath | gpd.GeoDataFrame | None = None,
    bounds: Sequence[float] | None = None,
    clamp: bool = False,
    units: str | None = None,
    map_units: str | None = None,
    crs: Any = None,
    band: int | None = None,
    variable: str | None = None,
    format: str = "geotiff",
    compress: str = "deflate",
    overviews: bool = False,
    language: str = "en",
    workers: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    resume: bool = False,
) -> list[Path]:
    """Do what `lmap rarity` does, and return the files written. See `map_rarity`."""
    options = dict(locals())
    say, file_format = Translator(language), choose_format(format, compress, overviews)
    job, kernel = _plan(options, say)
    _warn_of_other_normal(kernel, job.inputs[0])
    settings = {"clamp": clamp, "years": list(kernel.totals)}
    run = Run(
        job,
        file_format,
        kernel.model,
        settings,
        [kernel.window.name],
        say,
        workers,
        scheduler,
        resume,
    )
    return run.to_folder(output, options, overwrite)


def _plan(options: dict[str, Any], say: Translator) -> tuple[Job, RarityKernel]:
    model = read_model(options["model"])
    window, *others = select_windows(model, options["window"])
    if others:
        raise LmapError(
            f"--window: say which window the totals are of: {', '.join(model.windows)}."
        )
    own = window_models(model, window)
    if not all(each.has_mean for each in own):
        raise LmapError(
            f"The model gives no 'mean' for {window.name}, so the normal of that window is "
            "unknown. Add one, or use a window of whole years."
        )
    kinds = (
        [options["layers"]]
        if isinstance(options["layers"], str)
        else options["layers"] or list(LAYERS)
    )
    for kind in kinds:
        require_choice(kind, LAYERS, "--layers:")
    reading = {name: options[name] for name in ("mask", "bounds", "crs")}
    normal = open_map(options["map"], options["map_units"], **reading)
    if any(each.residuals for each in own):
        require_crs(normal, "a kriged model")
    totals = _align(_open_totals(options, window), normal)
    first, last = options["years"] or (min(totals), max(totals))
    require_period((first, last), min(totals), max(totals))
    if not (years := [year for year in totals if first <= year <= last]):
        raise LmapError(
            f"--years: there are totals only for {name_some(totals)}. Choose among them."
        )
    zones = ZoneMap(model, normal)
    kernel = RarityKernel(
        model, window, normal.grid, zones, totals, years, kinds, options["clamp"], say
    )
    return Job([normal], [kernel], read_by_kernels=list(totals.values())), kernel


def _open_totals(options: dict[str, Any], window: Window) -> dict[int, Raster]:
    observed = options["observed"]
    if isinstance(observed, list | tuple) and len(observed) == 1:
        observed = observed[0]
    reading = {name: options[name] for name in ("units", "crs", "variable")}
    if is_series(observed, reading["variable"]):
        return open_series(observed, **reading).totals(window)
    if not isinstance(observed, Mapping):
        observed = _by_year(observed if isinstance(observed, list | tuple) else [observed])
    return {
        int(year): open_raster(
            observed[year], RAIN_TOTAL, band=options["band"], years=window.months / 12, **reading
        )
        for year in sorted(observed)
    }


def _by_year(paths: Sequence[Any]) -> dict[int, Any]:
    files: dict[int, Any] = {}
    for path in paths:
        name = Path(path).name if isinstance(path, str | os.PathLike) else ""
        found = sorted(
            {int(text) for text in re.findall(r"(?<!\d)(?:1[7-9]|2[01])\d\d(?!\d)", name)}
        )
        if not found or found[-1] - found[0] > 5 or found[0] in files:
            raise LmapError(
                f"{name or 'The observed rain'}: needs a year of its own in its name, that in "
                "which the "
                "window starts, as in rain_2019.tif. From Python, give a mapping of years."
            )
        files[found[0]] = path
    if not files:
        raise LmapError("There is no observed rain. Give a raster for each year, or a series.")
    return files


def _align(totals: dict[int, Raster], normal: Raster) -> dict[int, Raster]:
    results = {year: aligned(raster, normal) for year, raster in totals.items()}
    for method in ("cut", "average", "bilinear"):
        names = name_some(
            dict.fromkeys(totals[y].name for y, (_, how) in results.items() if how == method)
        )
        if names and method == "bilinear":
            warn(
                "{names}: aligned to the grid of {map} by bilinear interpolation. Where that grid "
                "has finer detail, as in mountains, it shows as false anomalies.",
                names=names,
                map=normal.name,
            )
        elif names:
            log.info("%s: aligned to the grid of %s (%s)", names, normal.name, method)
    return {year: raster for year, (raster, _) in results.items()}


def _warn_of_other_normal(kernel: RarityKernel, normal: Raster) -> None:
    """Totals in other units, or of another window, would look like a great drought."""
    ratio = kernel.typical_fraction(normal)
    spread = _SUSPECT_NORMAL if len(kernel.totals) < 15 else 1.1
    if ratio is not None and not 1 / spread < ratio < spread:
        warn(
            "The observed totals are typically {ratio:.0%} of the normal. Check --units and "
            "--window, and that the MAP raster comes from the same data and period.",
            ratio=ratio,
        )
