"""Choosing the records and the windows that the user asked for."""

from typing import NamedTuple

import pandas as pd
import xarray as xr

from lmap.gauges.neighbours import fill_gaps
from lmap.gauges.normals import with_common_normal
from lmap.gauges.totals import NORMAL, select
from lmap.model.window import Window, parse_windows
from lmap.options.selection_options import DEFAULT_WINDOW, SelectionOptions


class Selected(NamedTuple):
    """The records to use, why other stations are not among them, and the months filled in."""

    records: xr.Dataset
    reasons: dict[str, str]
    filled: pd.DataFrame


def select_records(records: xr.Dataset, selection: SelectionOptions) -> Selected:
    """Apply the options that choose years and gauges, set the normal and fill gaps."""
    if selection.normal is not None:
        # Years and neighbours that are not selected still serve the normal; excluded gauges do not.
        trusted, _ = select(records, years=None, bounds=None, exclude=selection.exclude)
        normals = with_common_normal(trusted, selection.normal)[NORMAL]
        records = records.assign_coords(
            {NORMAL: normals.reindex(station=records["station"]).variable}
        )
    used, reasons = select(records, selection.years, selection.bounds, selection.exclude)
    used, filled = fill_gaps(used) if selection.fill else (used, pd.DataFrame())
    return Selected(used, reasons, filled)


def selected_windows(selection: SelectionOptions) -> list[Window]:
    """The windows of --window, or else the default one."""
    return parse_windows(DEFAULT_WINDOW if selection.window is None else selection.window)
