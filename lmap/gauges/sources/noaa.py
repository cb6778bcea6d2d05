"""NOAA's Global Historical Climatology Network, Climate Data Online and daily summaries."""

from lmap.gauges.sources.declarations import Flags, RainTable, StationList

_ID = "[a-z]{2}[a-z0-9]{9}"
_PLACE = {role: role for role in ("station", "name", "lon", "lat", "elevation")}
_CDO_COLUMNS = {
    "station": "station",
    "name": "(station )?name",
    "lon": "longitude",
    "lat": "latitude",
    "elevation": "elevation",
    "date": "date",
    "value": "prcp|tpcp",
}
# The attributes of a day are its measurement, quality and source flags. Those of a month start
# with the number of missing days, as the documentation of the Global Summary of the Month says.
_CDO_FLAGS = [
    Flags(
        column="{value} attributes",
        rejected=r"[^,]*, *[A-Z].*",
        estimated="P,.*",
        trace="T,.*",
        only_if="daily",
    ),
    Flags(column="{value} attributes", rejected=r"[1-9].*|[^,]*,a,.*", only_if="monthly"),
]
# Any quality flag is a failed check. The measurement flag P is "missing, presumed zero".
_ELEMENT_FLAGS = [
    Flags(column="{value} q", rejected=r"\S"),
    Flags(column="{value} m", estimated="P", trace="T"),
]
_MULTI_DAY = ("mdpr", "dapr")
_DAYS = "".join(rf"(?P<d{n}>[ \d-]{{4}}\d)(?P<d{n}_m>.)(?P<d{n}_q>.)." for n in range(1, 32))

TABLES = (
    # The next three follow readme-by_station.txt and the elements in GHCN-Daily's readme.txt.
    RainTable(
        name="GHCN-Daily .dly",
        header=rf"{_ID}\d{{6}}[a-z][a-z0-9]{{3,}}",
        has_header=False,
        line=r"(?P<station>\w{11})(?P<year>\d{4})(?P<month>\d\d)(?P<element>PRCP|MDPR|DAPR)"
        + _DAYS,
        skipped_line=r"\w{11}\d{6}(?!PRCP|MDPR|DAPR)|\s*$",
        columns={
            "station": "station",
            "year": "year",
            "month": "month",
            "variable": "element",
            "value": r"d\d+",
        },
        variables={"prcp": "daily"},
        across="days",
        units="0.1 mm",
        missing=["-9999"],
        flags=_ELEMENT_FLAGS,
        multi_day=_MULTI_DAY,
    ),
    RainTable(
        name="GHCN-Daily by station or year",
        header=rf"(id date element data value.*\n)?{_ID} \d{{8}} [a-z][a-z0-9]{{3}} \d+",
        has_header=False,
        fields=["station", "date", "element", "value", "value m", "value q"],
        columns={"station": "station", "date": "date", "variable": "element", "value": "value"},
        variables={"prcp": "daily"},
        units="0.1 mm",
        missing=["-9999"],
        flags=_ELEMENT_FLAGS,
        multi_day=_MULTI_DAY,
    ),
    # The same columns have decimals, in mm or inches, if they come from NCEI's data service.
    RainTable(
        name="GHCN-Daily CSV",
        header="station date latitude longitude elevation name .*attributes",
        elsewhere=rf"\n{_ID} ",
        columns=_CDO_COLUMNS,
        units=None,
        units_if_whole="0.1 mm",
        missing=["-9999"],
        flags=_CDO_FLAGS,
        multi_day=_MULTI_DAY,
    ),
    # It follows the readme of the Global Surface Summary of the Day. Only D, F and G cover 24
    # hours; H and I are zeros that nobody measured.
    RainTable(
        name="NOAA GSOD",
        header="station .*date .*prcp prcp attributes sndp frshtt",
        columns=_CDO_COLUMNS,
        step="daily",
        units="in",
        missing=["99.99"],
        flags=[Flags(column="{value} attributes", rejected="[ABCEHI]")],
    ),
    RainTable(
        name="NOAA CDO",
        header=r"station (station name |name )?((latitude|longitude|elevation) ){0,3}date"
        r".* (prcp|tpcp)(?! (mm|cm|in|inch|inches|tenths|total)\b)",
        elsewhere=r"\n(ghcnd )?[a-z]{2}[01cemnrsw][a-z0-9]{4}\d{4} ",
        columns=_CDO_COLUMNS,
        units=None,
        missing=["-9999", "9999"],
        flags=[*_CDO_FLAGS, Flags(column="{value} quality flag", rejected=r"[A-Z]")],
        multi_day=_MULTI_DAY,
    ),
    # It follows ghcn-m_v4_prcp_readme.txt. The measurement flags A to E count missing days.
    RainTable(
        name="GHCN-Monthly 4",
        header=rf"{_ID} .* (1[789]|20)\d\d(0[1-9]|1[012]) \d+ ([a-z] ){{0,2}}\w \d+(?=\n)",
        has_header=False,
        fields=["station", "name", "lat", "lon", "elevation", "date", "value", "m", "q"],
        columns=_PLACE | {"date": "date", "value": "value"},
        step="monthly",
        units="0.1 mm",
        missing=["-9999"],
        trace=["-1"],
        flags=[Flags(column="m", rejected="[A-E]"), Flags(column="q", rejected=r"\S")],
    ),
    # It follows v2.prcp.readme.
    RainTable(
        name="GHCN-Monthly 2",
        header=r"\d{12}(1[6789]|20)\d\d \d+",
        has_header=False,
        file_name="prcp",
        line=r"(?P<station>\d{11})\d(?P<year>\d{4})"
        + "".join(rf"(?P<m{n}>[ \d-]{{4}}\d)" for n in range(1, 13)),
        columns={"station": "station", "year": "year", "value": r"m\d+"},
        step="monthly",
        across="months",
        units="0.1 mm",
        missing=["-9999"],
        trace=["-8888"],
    ),
    # ghcnd-stations.txt, and the inventory that ghcn-m_v4_prcp_readme.txt describes.
    StationList(
        name="GHCN stations",
        header=rf"{_ID} \d\d? \d{{4}} \d{{1,3}} \d{{4}} \d+ \d [a-z]\w*",
        has_header=False,
        line=r"(?P<station>\w{11}) (?P<lat>[ \d.-]{8}) (?P<lon>[ \d.-]{9}) "
        r"(?P<elevation>[ \d.-]{6}) .. (?P<name>.{30})",
        columns=_PLACE,
    ),
)
