"""The files of the large agencies and archives, each read as its declaration says.

To add a source, declare it in the module of its country, and put a sample into tests/agencies.
"""

import re
from dataclasses import replace

import pandas as pd

from lmap.errors import Message, name_some
from lmap.gauges.doubts import doubt
from lmap.gauges.layouts.observations import Observations
from lmap.gauges.reading import NotRainError, Reading
from lmap.gauges.sources import andes, argentina, brazil, canada, europe, mexico, noaa
from lmap.gauges.sources.cdt import CDT, read_cdt
from lmap.gauges.sources.declarations import KnownTable, OtherData, RainTable
from lmap.gauges.sources.fixed_width import sheet_of_lines, sheet_under_headers
from lmap.gauges.sources.located import OtherColumnNamed, locate
from lmap.gauges.sources.rain_tables import no_rain, read_rain_table
from lmap.gauges.sources.recognition import (
    FIRST_ROWS,
    fits,
    recognise,
    row_text,
    separator_of_header,
    start_of,
)
from lmap.gauges.sources.station_netcdf import NETCDF_SIGNATURES, read_station_netcdf
from lmap.gauges.sources.whereabouts import read_station_list
from lmap.gauges.tables.input_file import InputFile
from lmap.gauges.tables.sheet import SPACES, Sheet

# The first that fits a file reads it.
KNOWN: tuple[KnownTable, ...] = (
    *argentina.TABLES,
    *brazil.TABLES,
    *andes.TABLES,
    *mexico.TABLES,
    *canada.TABLES,
    *europe.TABLES,
    *noaa.TABLES,
    CDT,
)
Found = list[Observations | pd.DataFrame]


def read_known(file: InputFile, reading: Reading) -> Found | None:
    """The records and the tables of places in a file, or None if its source is not known."""
    if file.content.startswith(NETCDF_SIGNATURES):
        return [read_station_netcdf(file, reading)]
    source = recognise(file, KNOWN)
    if source is None:
        return None
    try:
        return _read_sheets(file, source, reading)
    except OtherColumnNamed:
        return None


def _read_sheets(file: InputFile, source: KnownTable, reading: Reading) -> Found | None:
    if not file.is_workbook:
        return _read_sheet(_only_sheet(file, source, reading), source, file, reading)
    found: Found = []
    refusals: list[NotRainError] = []
    unused: list[str] = []
    for sheet in file.sheets:
        start = start_of(sheet)
        own = next((each for each in KNOWN if fits(each, file, sheet.label, start)), None)
        try:
            parts = None if own is None else _read_sheet(sheet, own, file, reading)
        except NotRainError as refusal:
            refusals.append(refusal)
            parts = None
        if parts is None:
            unused.append(sheet.label)
        found += parts or []
    if unused and not any(isinstance(each, Observations) for each in found):
        if len(refusals) == len(unused):
            raise refusals[0]
        return None  # The rain may be in a sheet of the user's own.
    if source.sheet_name:
        for label in unused:
            reading.note("Sheets not used", label)
    elif unused:
        doubt(
            Message(
                "{name}: the sheets {sheets} are not totals of rain from {source}, and are not "
                "read. If they hold rain, save them in a file of their own.",
                name=file.path,
                sheets=name_some(unused),
                source=source.name,
            )
        )
    return found


def _only_sheet(file: InputFile, source: KnownTable, reading: Reading) -> Sheet:
    if source.line:
        return sheet_of_lines(file, source)
    sheet = file.sheets[0]
    separator = separator_of_header(file, source) if source.has_header else None
    if separator not in (None, sheet.separator):
        declared = InputFile(
            file.path, f"sep={separator}\n{file.text}".encode(), None, file.allowance
        )
        sheet = replace(declared.sheets[0], encoding=sheet.encoding)
        return reading.chosen([replace(sheet, lines=sheet.lines - 1)])[0]
    if sheet.separator == SPACES and isinstance(source, RainTable) and not source.fields:
        return sheet_under_headers(file, source)
    return sheet


def _read_sheet(
    sheet: Sheet, source: KnownTable, file: InputFile, reading: Reading
) -> Found | None:
    if source is CDT:
        return [read_cdt(sheet, reading)]
    if isinstance(source, OtherData):
        text = "\n".join(row_text(sheet, row) for row in range(min(len(sheet), FIRST_ROWS)))
        stated = re.search(source.titles["content"], text, re.IGNORECASE | re.MULTILINE)
        raise no_rain(sheet.name, source.name, stated[1] if stated else source.name)
    tables = list(locate(sheet, source, reading))
    if not tables:
        return None
    if not isinstance(source, RainTable):
        return [read_station_list(table, source) for table in tables]
    of_rain = [table for table in tables if re.search(source.section, table.line_above)]
    if not of_rain:
        raise no_rain(sheet.name, source.name, name_some(table.line_above for table in tables))
    reading.note("Encoding", sheet.encoding, bool(sheet.encoding))
    return [
        observations
        for table in of_rain
        for observations in read_rain_table(table, source, file.name, reading)
    ]
