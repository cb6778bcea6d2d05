"""What the declaration of a known source may say.

Headers and labels are matched as *words*: in small letters, without accents, and with one space
for each run of other signs. "Total Precip (mm)" is `total precip mm`. A declaration therefore
holds whichever separator, quotes and encoding a spreadsheet has saved the file with.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from lmap.gauges.tables.words import plain

Step: TypeAlias = Literal["hourly", "daily", "monthly", "annual"]
NEXT_COLUMN = "the column to the right"
MONTHS = r"(ene|feb|mar|abr|may|jun|jul|ago|sep|set|oct|nov|dic)[a-z]*"
_NOT_ASCII = re.compile(r"[^\x00-\x7f]+")
_SIGNS = re.compile(r"[^a-z0-9\n]+")


def words(text: str) -> str:
    """The text as declarations match it. Lines stay lines.

    >>> words('"Año";"Prec. total (mm)"')
    'ano prec total mm'
    """
    bare = _NOT_ASCII.sub(lambda found: plain(found[0]), text).lower()
    return _SIGNS.sub(" ", bare).replace(" \n", "\n").replace("\n ", "\n").strip(" ")


@dataclass(frozen=True, kw_only=True)
class Flags:
    """A column of flags. Each meaning is a pattern for the whole text of a cell.

    In `column`, `{value}` stands for the label of the column of rain. An `accumulated` value
    includes the rain of earlier days, and the rain of a `deferred` day is in a later value. If
    nothing marks that later value, it is the next one.
    """

    column: str
    rejected: str | None = None
    accumulated: str | None = None
    deferred: str | None = None
    estimated: str | None = None
    trace: str | None = None
    only_if: Step | None = None


@dataclass(frozen=True, kw_only=True)
class KnownTable:
    """How to recognise a kind of table, and where its parts are.

    Attributes
    ----------
    name
        What the account of a reading and the manual call it.
    header
        A pattern for the start of the header or, if `has_header` is false, of the first line.
    elsewhere, file_name, sheet_name
        Patterns that must also be found in the first lines, and in those names.
    fields
        Labels for the columns in their order, where the header is absent or out of line.
    line, skipped_line
        For fixed widths: a pattern whose named groups are the columns, and one for other lines.
    columns
        A pattern for the label of each role's column. The roles are those of --columns.
    titles
        A pattern for the text above the header, whose group is the station, name, lon, lat,
        elevation or year.
    only
        Patterns for the label of a column and for the cells of the rows to read.
    south_west
        Whether coordinates lack their minus signs.
    """

    name: str
    header: str
    has_header: bool = True
    elsewhere: str = ""
    file_name: str = ""
    sheet_name: str = ""
    fields: Sequence[str] = ()
    line: str = ""
    skipped_line: str = r"\s*$"
    columns: Mapping[str, str] = field(default_factory=dict)
    titles: Mapping[str, str] = field(default_factory=dict)
    only: Mapping[str, str] = field(default_factory=dict)
    south_west: bool = False


@dataclass(frozen=True, kw_only=True)
class StationList(KnownTable):
    """A list of stations with their coordinates."""


@dataclass(frozen=True, kw_only=True)
class OtherData(KnownTable):
    """A file of a known source that never holds totals of rain for each year."""


@dataclass(frozen=True, kw_only=True)
class RainTable(KnownTable):
    """Records of rain. The role `value` matches one column, or one for each day or month.

    Attributes
    ----------
    step
        What each value covers. If it is None, the dates or `variables` tell.
    across
        What the columns of rain stand for, if there are several.
    variables
        Patterns for the cells of the column with the role `variable` that mean totals of rain,
        with their steps. Where a month has several, the first one is read.
    section
        A pattern for the line above the header, where a file has a table for each variable.
    units
        None if the file cannot say. Then `units_if_whole` holds if no value has decimals.
    multi_day
        The variables, or the columns, with a total of several days and with their number.

    A column with the role `level` ranks the rows of one month, and the highest is read.
    """

    step: Step | None = None
    across: Literal["days", "months"] | None = None
    variables: Mapping[str, Step] = field(default_factory=dict)
    section: str = ""
    date_order: Literal["dmy"] | None = None
    units: str | None = "mm"
    units_if_whole: str | None = None
    missing: Sequence[str] = ()
    trace: Sequence[str] = ()
    flags: Sequence[Flags] = ()
    multi_day: tuple[str, str] | None = None


def labelled(label: str, value: str = r"[^\t\n]+") -> str:
    """A pattern for a title such as `Latitude: -3.5`, whether it fills one cell or two."""
    return rf"(?:^|\t) *{label} *[:\t][:\t ]*({value})"
