"""Applying a source's own flags to its values."""

import re
from typing import NamedTuple

import numpy as np

from lmap.arrays import Array
from lmap.gauges.reading import Reading
from lmap.gauges.sources.declarations import NEXT_COLUMN, Flags, RainTable, Step
from lmap.gauges.sources.located import LocatedTable


class Checked(NamedTuple):
    """Values without the rejected ones, and the marks of accumulation, as `Flags` names them."""

    values: Array
    accumulated: Array | None
    deferred: Array


def apply_flags(
    table: LocatedTable,
    cells: tuple[Array, list[int]],
    values: Array,
    source: RainTable,
    step: Step,
    reading: Reading,
) -> Checked:
    """Check the values that lie in these rows and columns."""
    accumulated, deferred = None, np.zeros(values.shape, bool)
    for flags in source.flags:
        if flags.only_if not in (None, step):
            continue
        marks = _Marks(table, _flag_cells(table, *cells, flags))
        rejected = marks.meaning(flags.rejected)
        if step != "daily":
            rejected |= marks.meaning(flags.accumulated) | marks.meaning(flags.deferred)
        else:
            deferred |= marks.meaning(flags.deferred)
            if flags.accumulated:
                accumulated = marks.meaning(flags.accumulated)
        for text, count in marks.count(rejected & ~np.isnan(values)).items():
            reading.note_flagged(f"'{text}'", count)
        traces = marks.meaning(flags.trace) & ~(values > 0) & ~rejected
        values = np.where(rejected, np.nan, np.where(traces, 0.0, values))
        reading.note("Traces, read as 0", "flagged", int(traces.sum()))
        for text, count in marks.count(marks.meaning(flags.estimated) & (values >= 0)).items():
            reading.note("Estimated values, used", f"'{text}'", count)
        for text, count in marks.count(marks.meaning(flags.deferred) & (values >= 0)).items():
            reading.note("Days whose rain is in a later total, or else missing", f"'{text}'", count)
    return Checked(values, accumulated, deferred)


class _Marks:
    """The flag of each value."""

    def __init__(self, table: LocatedTable, cells: Array) -> None:
        self._sheet, self._cells = table.sheet, cells

    def meaning(self, pattern: str | None) -> Array:
        if pattern is None:
            return np.zeros(self._cells.shape, bool)
        matches = re.compile(pattern).fullmatch
        return self._sheet.convert(self._cells, lambda text: bool(matches(text)), bool)

    def count(self, chosen: Array) -> dict[str, int]:
        return self._sheet.distinct(self._cells[chosen]) if chosen.any() else {}


def _flag_cells(table: LocatedTable, rows: Array, columns: list[int], flags: Flags) -> Array:
    """The cells of the flags, which are empty where the file was downloaded without them."""
    cells = np.zeros((rows.size, len(columns)), "i4")
    for position, column in enumerate(columns):
        if flags.column == NEXT_COLUMN:
            found = [column + 1] if column + 1 < len(table.labels) else []
        else:
            found = table.columns_labelled(flags.column.replace("{value}", table.labels[column]))
        if found and (found[0] == column or found[0] not in columns):
            cells[:, position] = table.sheet.cells[rows, found[0]]
    return cells
