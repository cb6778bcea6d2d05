"""A row for each station and month, with a column a day."""

import re
from collections import defaultdict
from functools import lru_cache

import numpy as np

from lmap.gauges.layouts.observations import Block, Observations, stations_of_rows
from lmap.gauges.layouts.times import TimeColumns
from lmap.gauges.reading import Reading
from lmap.gauges.tables.header import Header
from lmap.gauges.tables.words import key

_DAY = re.compile(
    r"(|d|day|dia|jour|j|p|pp|x|v|val|value|valor|chuva|lluvia|prec[a-z]*|rr)0?(\d\d?)"
)


def read(header: Header, reading: Reading) -> Observations | None:
    """The rain under a header that counts the days; None under any other."""
    days = _day_columns(tuple(header.names))
    time = TimeColumns.of(header) if days else None
    if days is None or time is None:
        return None
    rows, year, month, day = time.read(header, header.body(), reading)
    if day.any() or not month.all():  # Then the columns are 31 numbered stations.
        return None
    ids, places = stations_of_rows(header, rows, reading)
    columns, numbers = np.array(list(days.values())), np.array(list(days))
    block = Block("a column a day", header, rows, columns, ids, year, month, numbers, places)
    return block.observations(reading)


@lru_cache(maxsize=16)
def _day_columns(names: tuple[str, ...]) -> dict[int, int] | None:
    """The column of each day, in the first set of headers that counts from 1 to 31."""
    series: dict[str, dict[int, int]] = defaultdict(dict)
    for column, name in enumerate(names):
        if name and (match := _DAY.fullmatch(key(name))):
            series[match[1]].setdefault(int(match[2]), column)
    return next((each for each in series.values() if sorted(each) == list(range(1, 32))), None)
