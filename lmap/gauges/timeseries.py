"""One gauge's rain at a fixed step of minutes or hours."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from lmap.arrays import Array
from lmap.errors import LmapError, warn
from lmap.files import FilePath
from lmap.gauges.layouts.long import value_column
from lmap.gauges.layouts.times import TimeColumns
from lmap.gauges.rain import read_rain, units_in
from lmap.gauges.reading import Reading
from lmap.gauges.stations import sheets_of
from lmap.gauges.tables.dates import day_numbers, split_clock
from lmap.gauges.tables.header import Header

MAX_STEPS = 10**8
_DAY = 86_400
_CLOCK = re.compile(r"[ T,]+(\d\d?[:h]\d\d.*)")
_DATE_AND_CLOCK = re.compile(f"(.*?){_CLOCK.pattern}")


def read_timeseries(source: FilePath | pd.DataFrame, reading: Reading) -> pd.Series:
    """Millimetres by time, in the order of the file, with NaN where missing."""
    sheets = sheets_of(source, "the series")
    if len(sheets) > 1:
        raise LmapError(f"{source}: has several sheets. Save the series alone in a file.")
    sheet = sheets[0]
    reading.look_for_named_columns(sheet)
    for header in Header.candidates(sheet, reading.columns):
        time = TimeColumns.of(header)
        if time is None:
            continue
        hours = [column for column in header.columns("hour") if column not in time.columns]
        column = value_column(header, time.columns + hours)
        if column is None or len(hours) > 1:
            break
        return _read(header, time, hours[0] if hours else None, column, reading)
    raise LmapError(
        f"{sheet.name}: needs a column of times and one of rain. Name them, as in "
        "--columns date=HEADER hour=HEADER value=HEADER."
    )


def _read(
    header: Header, time: TimeColumns, hour: int | None, column: int, reading: Reading
) -> pd.Series:
    clocks = np.zeros(len(header.sheet), int)
    if time.date is not None:
        header, clocks = _without_clocks(header, time.date)
    sheet = header.sheet
    rows, *dates = time.read(header, header.body(), reading)
    header.require_aligned(rows)
    days, real = day_numbers(np.hstack(dates))
    for row in rows[~real][:1]:
        sheet.refuse(row, time.columns[-1], "is not a day. Storms need daily or finer values.")
    if hour is not None:
        clocks[rows] = sheet.convert(sheet.cells[rows, hour], _seconds, int)
        for row in rows[clocks[rows] < 0][:1]:
            sheet.refuse(row, hour, "is not a time of day. Write it as 14:30.")
    if (station := header.column("station")) is not None and np.ptp(sheet.cells[rows, station]):
        raise LmapError(f"{sheet.name}: holds several stations. Give the series of one.")
    units = units_in([header.names[column], *map(" ".join, header.titles)])
    values = read_rain(sheet, rows, np.array([column]), reading, "sub-daily", units)
    return pd.Series(values[:, 0], (days * _DAY + clocks[rows]).astype("M8[s]"))


def _without_clocks(header: Header, column: int) -> tuple[Header, Array]:
    """Moves the time of day out of the dates, which leaves few distinct texts to parse."""
    sheet, first = header.sheet, header.row + 1
    texts = [sheet.texts[cell] for cell in sheet.cells[first:, column].tolist()]
    sample = _DATE_AND_CLOCK.fullmatch(texts[len(texts) // 2])
    cut = sample.end(1) if sample else 0
    # Most files write every date at one length, which is much quicker than a search in each.
    dates, times = _factorized([text[:cut] for text in texts], [text[cut:] for text in texts])
    if not all(_CLOCK.fullmatch(text) for text in times[1]):
        dates, times = _factorized(*zip(*map(_split, texts), strict=True))
    cells = sheet.cells.copy()
    cells[first:, column] = len(sheet.texts) + dates[0]
    clocks = np.zeros(len(sheet), int)
    clocks[first:] = np.array([split_clock(text)[1] for text in times[1]])[times[0]]
    return replace(
        header, sheet=replace(sheet, cells=cells, texts=[*sheet.texts, *dates[1]])
    ), clocks


def _factorized(*columns: Sequence[str]) -> list[tuple[Array, Array]]:
    return [pd.factorize(np.array(texts, object)) for texts in columns]


def _split(text: str) -> tuple[str, str]:
    match = _DATE_AND_CLOCK.fullmatch(text[:80])
    return (match[1], match[2]) if match else (text, "")


def _seconds(text: str) -> int:
    """Negative for a text that is no time of day."""
    if re.fullmatch(r"[01]?\d|2[0-4]", text):
        return 3600 * int(text)
    rest, seconds = split_clock(text)
    return -1 if rest or not text or seconds > _DAY else seconds


def regular_steps(series: pd.Series, name: str) -> pd.Series:
    """Every step from the first to the last; one that is absent is a gap."""
    if (
        not isinstance(series.index, pd.DatetimeIndex)
        or series.index.nunique() < 2
        or series.index.hasnans
    ):
        raise LmapError(f"{name}: is not a series in time. Give rain by date and time.")
    seconds = series.index.tz_localize(None).to_numpy().astype("M8[s]").astype(np.int64)
    order = np.argsort(seconds, kind="stable")
    seconds, rain = seconds[order], series.to_numpy(float)[order]
    gaps = np.diff(seconds)
    step = int(pd.Series(gaps[gaps > 0]).mode().iloc[0])
    position, off = np.divmod(seconds - seconds[0], step)
    if off.any() or step > _DAY or position[-1] > MAX_STEPS:
        where = seconds[np.argmax(off > 0)].astype("M8[s]")
        raise LmapError(
            f"{name}: needs a fixed step of a day or less, and at most {MAX_STEPS:,} steps; its "
            f"usual step is {step / 60:g} minutes (see {where}). Add the rain up to a fixed step."
        )
    if (rain < 0).any():
        raise LmapError(f"{name}: holds negative rain. Make missing values NaN.")
    values = np.full(position[-1] + 1, np.nan)
    values[position] = rain
    if (clashes := position[1:][(gaps == 0) & (np.abs(np.diff(rain)) > 0)]).size:
        values[clashes] = np.nan
        warn(
            "{name}: {count} times have two different values and are read as missing.",
            name=name,
            count=clashes.size,
        )
    if not (values == 0).any():
        raise LmapError(f"{name}: has no dry step. List those too, with 0: absent steps are gaps.")
    return pd.Series(values, (seconds[0] + step * np.arange(values.size)).astype("M8[s]"))
