"""One gauge's rain at a fixed step of minutes or hours."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from lmap.arrays import Array
from lmap.errors import LmapError, Message, name_some, warn
from lmap.files import FilePath
from lmap.gauges.advice import with_advice
from lmap.gauges.layouts.rain_column import value_column
from lmap.gauges.layouts.times import TimeColumns
from lmap.gauges.layouts.variable_rows import rain_rows
from lmap.gauges.rain import read_rain, units_in
from lmap.gauges.reading import Reading
from lmap.gauges.stations import sheets_of
from lmap.gauges.tables.allowance import is_too_sparse
from lmap.gauges.tables.dates import day_numbers, split_clock
from lmap.gauges.tables.header import Header
from lmap.gauges.tables.sheet import Sheet

MAX_STEPS = 10**8
_DAY = 86_400
_CLOCK = re.compile(r"[ T,]+(\d\d?[:h]\d\d.*)")
_DATE_AND_CLOCK = re.compile(f"(.*?){_CLOCK.pattern}")


def read_timeseries(source: FilePath | pd.DataFrame, reading: Reading) -> pd.Series:
    """Millimetres by time, in the order of the file, with NaN where missing."""
    sheets = reading.chosen(sheets_of(source, "the series", reading.encoding))
    reading.require_choices_found()
    if len(sheets) > 1:
        raise LmapError(
            "{path}: has several sheets. Choose the one of the series with --sheet: {sheets}.",
            path=source,
            sheets=name_some(sheet.title for sheet in sheets),
        )
    reading.look_for_named_columns(sheets[0])
    return with_advice(partial(_read_sheet, sheets[0]), reading, _first_rain)


def _first_rain(series: pd.Series) -> Message:
    wet = series[series > 0][:3]
    values = ", ".join(f"{time} = {depth:g} mm" for time, depth in wet.items())
    return Message("first rain: {values}", values=values)


def _read_sheet(sheet: Sheet, reading: Reading) -> pd.Series:
    if reading.is_trial:
        (sheet,) = reading.chosen([sheet])
    for header in Header.by_fit(sheet, reading.columns):
        time = TimeColumns.of(header)
        if time is None:
            continue
        header = rain_rows(header, reading)
        hours = [column for column in header.columns("hour") if column not in time.columns]
        column = value_column(header, time.columns + hours)
        if column is None or len(hours) > 1:
            break
        return _read(header, time, hours[0] if hours else None, column, reading)
    raise LmapError(
        "{name}: needs a column of times and one of rain. Name them, as in "
        "--columns date=HEADER hour=HEADER value=HEADER.",
        name=sheet.name,
    )


def _read(
    header: Header, time: TimeColumns, hour: int | None, column: int, reading: Reading
) -> pd.Series:
    clocks = np.zeros(len(header.sheet), int)
    if time.date is not None:
        header, clocks = _without_clocks(header, time.date)
    sheet = header.sheet
    rows, year, month, day = time.read(header, header.body(), reading)
    header.require_aligned(rows)
    days, real = day_numbers(year[:, 0], month[:, 0], day[:, 0])
    if not real.all():
        sheet.refuse(
            rows[~real][0],
            time.columns[-1],
            "{place}: '{text}' is not a day. Storms need daily or finer values.",
        )
    if hour is not None:
        clocks[rows] = sheet.convert(sheet.cells[rows, hour], _seconds, int)
        unreadable = rows[clocks[rows] < 0]
        if unreadable.size:
            sheet.refuse(
                unreadable[0], hour, "{place}: '{text}' is not a time of day. Write it as 14:30."
            )
    if (station := header.column("station")) is not None and np.ptp(sheet.cells[rows, station]):
        raise LmapError("{name}: holds several stations. Give the series of one.", name=sheet.name)
    units = units_in(
        [header.names[column], *header.remarks.values(), *map(" ".join, header.titles)]
    )
    values = read_rain(sheet, rows, np.array([column]), reading, "sub-daily", units)
    return pd.Series(values[:, 0], (days.astype(np.int64) * _DAY + clocks[rows]).astype("M8[s]"))


def _without_clocks(header: Header, column: int) -> tuple[Header, Array]:
    """The table with the time of day taken out of its dates, and that time in seconds.

    This leaves few distinct texts to parse.
    """
    sheet, first = header.sheet, header.row + 1
    texts = [sheet.texts[cell] for cell in sheet.cells[first:, column].tolist()]
    sample = _DATE_AND_CLOCK.fullmatch(texts[len(texts) // 2][:80])
    cut = sample.end(1) if sample else 0
    # Most files write every date at one length, which is much quicker than a search in each.
    date_index, dates = _factorized([text[:cut] for text in texts])
    time_index, times = _factorized([text[cut:] for text in texts])
    if not all(_CLOCK.fullmatch(text) for text in times):
        pairs = [_split(text) for text in texts]
        date_index, dates = _factorized([date for date, _ in pairs])
        time_index, times = _factorized([time for _, time in pairs])
    cells = sheet.cells.copy()
    cells[first:, column] = len(sheet.texts) + date_index
    clocks = np.zeros(len(sheet), int)
    clocks[first:] = np.array([split_clock(text)[1] for text in times])[time_index]
    dated = replace(sheet, cells=cells, texts=[*sheet.texts, *dates])
    return replace(header, sheet=dated), clocks


def _factorized(texts: Sequence[str]) -> tuple[Array, Array]:
    """The index of each text among the distinct ones, and those."""
    return pd.factorize(np.array(texts, object))


def _split(text: str) -> tuple[str, str]:
    match = _DATE_AND_CLOCK.fullmatch(text[:80])
    return (match[1], match[2]) if match else (text, "")


def _seconds(text: str) -> int:
    """The seconds since midnight, or -1 for a text that is no time of day."""
    if re.fullmatch(r"[01]?\d|2[0-4]", text):
        return 3600 * int(text)
    rest, seconds = split_clock(text)
    return -1 if rest or not text or seconds > _DAY else seconds


def regular_steps(series: pd.Series, name: str) -> pd.Series:
    """The series at every step from the first to the last, with NaN for an absent one."""
    if (
        not isinstance(series.index, pd.DatetimeIndex)
        or series.index.nunique() < 2
        or series.index.hasnans
    ):
        raise LmapError("{name}: is not a series in time. Give rain by date and time.", name=name)
    seconds = series.index.tz_localize(None).to_numpy().astype("M8[s]").astype(np.int64)
    order = np.argsort(seconds, kind="stable")
    seconds, rain = seconds[order], series.to_numpy(float)[order]
    gaps = np.diff(seconds)
    step = int(pd.Series(gaps[gaps > 0]).mode().iloc[0])
    position, off = np.divmod(seconds - seconds[0], step)
    if off.any() or step > _DAY or position[-1] > MAX_STEPS:
        where = seconds[np.argmax(off > 0)].astype("M8[s]")
        raise LmapError(
            "{name}: needs a fixed step of a day or less, and at most {most:,} steps; its "
            "usual step is {minutes:g} minutes (see {where}). Add the rain up to a fixed step.",
            name=name,
            most=MAX_STEPS,
            minutes=step / 60,
            where=str(where),
        )
    if is_too_sparse(int(position[-1]) + 1, position.size):
        raise LmapError(
            "{name}: lists only {count:,} steps from {first} to {last}, which is past the limit "
            "on gaps. Look for a mistyped date, and list the dry steps too, with 0.",
            name=name,
            count=position.size,
            first=str(series.index.min()),
            last=str(series.index.max()),
        )
    if (rain < 0).any():
        raise LmapError("{name}: holds negative rain. Make missing values NaN.", name=name)
    values = np.full(position[-1] + 1, np.nan)
    values[position] = rain
    clashes = position[1:][(gaps == 0) & (np.abs(np.diff(rain)) > 0)]
    if clashes.size:
        values[clashes] = np.nan
        warn(
            "{name}: {count} times have two different values and are read as missing.",
            name=name,
            count=clashes.size,
        )
    if not (values == 0).any():
        raise LmapError(
            "{name}: has no dry step. List those too, with 0: absent steps are gaps.", name=name
        )
    return pd.Series(values, (seconds[0] + step * np.arange(values.size)).astype("M8[s]"))
