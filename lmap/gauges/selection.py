"""Choosing the records and the windows that the user asked for."""

from typing import NamedTuple

import pandas as pd
import xarray as xr

from lmap.gauges.neighbours import fill_gaps
from lmap.gauges.totals import select
from lmap.model.window import Window, parse_windows
from lmap.options.selection_options import DEFAULT_WINDOW, SelectionOptions


class Selected(NamedTuple):
    """The records to use, why other stations are not among them, and the months filled in."""

    records: xr.Dataset
    reasons: dict[str, str]
    filled: pd.DataFrame


def select_records(records: xr.Dataset, selection: SelectionOptions) -> Selected:
    used, reasons = select(records, selection.years, selection.bounds, selection.exclude)
    used, filled = fill_gaps(used) if selection.fill else (used, pd.DataFrame())
    return Selected(used, reasons, filled)


def selected_windows(selection: SelectionOptions) -> list[Window]:
    return parse_windows(DEFAULT_WINDOW if selection.window is None else selection.window)
