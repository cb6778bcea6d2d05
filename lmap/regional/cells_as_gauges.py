"""The choice of a series' distribution by Z, for which some of its cells stand in for gauges."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from lmap.arrays import Array
from lmap.gauges.records import read_gauges
from lmap.mapping.series_analysis.analysed_series import SeriesAnalysis
from lmap.model.window import Window
from lmap.options import Options
from lmap.options.reading_options import ReadingOptions
from lmap.options.selection_options import SelectionOptions
from lmap.rasters.series.cube import Series
from lmap.regional.fitting import fit_gauges

_CELLS_AS_GAUGES = 150
_CANDIDATES_ACROSS = 60


def distributions_by_z(analysis: SeriesAnalysis, options: Options) -> dict[Window, str]:
    """The distribution of each window. The analysis must have kept every month."""
    asked = options.selection
    selection = SelectionOptions(
        window=[window.name for window in analysis.windows],
        years=asked.years,
        min_years=asked.min_years,
    )
    options = replace(options, selection=selection).changed(
        zones="none", predictor="best", map=None
    )
    fit = fit_gauges(_cells_as_gauges(analysis), options)
    return {window: each.distribution for window, each in fit.model.zones[0].windows.items()}


def _cells_as_gauges(analysis: SeriesAnalysis) -> xr.Dataset:
    """An even sample of the cells with data, as records.

    It is the sample of lmap 1.0, whose settings files must go on giving the same distribution.
    """
    grid = analysis.grid
    down, across = (
        np.unique(np.linspace(0, length - 1, _CANDIDATES_ACROSS).astype(int))
        for length in (grid.height, grid.width)
    )
    rows, columns = (axis.ravel() for axis in np.meshgrid(down, across, indexing="ij"))
    with_data = np.flatnonzero(np.isfinite(analysis.map.sample(rows, columns)))
    if not with_data.size:  # The land is so thin that it falls between those rows and columns.
        rows, columns = analysis.sample.rows, analysis.sample.columns
        with_data = np.arange(rows.size)
    chosen = np.sort(np.random.default_rng(0).permutation(with_data)[:_CELLS_AS_GAUGES])
    rows, columns = rows[chosen], columns[chosen]
    edges, rain = analysis.copy.at_cells(rows, columns)
    return cell_records(analysis.request.series, rows, columns, edges[:-1], rain)


def cell_records(
    series: Series, rows: Array, columns: Array, months: Array, rain: Array
) -> xr.Dataset:
    """Cells as records. `rain` is by step and cell, and `months` are the steps' first ones."""
    grid = series.template.grid
    ids = [f"cell {row + 1}/{column + 1}" for row, column in zip(rows, columns, strict=True)]
    table = pd.DataFrame(rain.astype(float).round(4), columns=ids)
    table.insert(0, "year", months // 12)
    if series.months_a_step == 1:
        table.insert(1, "month", months % 12 + 1)
    lon, lat = grid.to_degrees(grid.x(columns), grid.y(rows))
    stations = pd.DataFrame({"station": ids, "lon": (lon + 180) % 360 - 180, "lat": lat})
    return read_gauges(table, ReadingOptions(stations=stations), announce=False)
