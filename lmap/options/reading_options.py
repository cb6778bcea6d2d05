"""The options that say how to read the input."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from lmap.options.declaration import option
from lmap.options.unit_choices import UNITS

if TYPE_CHECKING:
    from lmap.options.kinds import Codes, ColumnNames, CrsLike, Names, TableLike


@dataclass(frozen=True)
class ReadingOptions:
    """How tables and rasters are read."""

    stations: TableLike | None = option(
        None, "A table or GIS file with the stations' coordinates.", "FILE", is_path=True
    )
    columns: ColumnNames = option(
        None,
        "The columns of a table, by header or by number, as in value=PP station=3. The roles are "
        "station, name, date, year, month, day, hour, value, lon, lat and elevation. From Python "
        "it may also be a mapping from roles to headers.",
        "ROLE=HEADER",
        many=True,
    )
    units: str | None = option(
        None, "The units of rain in the first input.", choices=UNITS, unset="as stated, else mm"
    )
    missing: Codes = option(
        (), "More codes that mean a missing value.", "CODE", many=True, also=(int, float)
    )
    trace: Codes = option(
        (),
        "More codes that mean a trace of rain, which is read as 0.",
        "CODE",
        many=True,
        also=(int, float),
    )
    decimal: str | None = option(
        None, "The decimal mark, where a table leaves it ambiguous.", choices=("point", "comma")
    )
    date_order: str | None = option(
        None,
        "The order of day and month, where a table leaves it ambiguous.",
        choices=("dmy", "mdy"),
    )
    encoding: str | None = option(
        None,
        "The encoding of text files, where it cannot be told, as in cp1252.",
        "NAME",
        unset="detected",
    )
    sheet: Names | None = option(
        None, "The sheets of a workbook to read.", "NAME", many=True, unset="all that hold rain"
    )
    where: ColumnNames = option(
        None,
        "Read only the rows in which a column has a value, as in ELEMENT=PRCP.",
        "HEADER=VALUE",
        many=True,
    )
    start: str | None = option(
        None, "The first step of a gridded series that has no dates, as in 1981-01.", "DATE"
    )
    crs: CrsLike | None = option(
        None,
        "The coordinate system of input that states none, as in EPSG:32719.",
        "CRS",
        also=(int,),
    )
    map_units: str | None = option(
        None,
        "The units of the raster of mean annual precipitation.",
        choices=UNITS,
        unset="as stated, else mm",
    )
    band: int | None = option(
        None, "The band of a raster that has several, counting from 1.", "N", int
    )
    variable: str | None = option(
        None, "The variable of a NetCDF or Zarr file that has several.", "NAME"
    )
