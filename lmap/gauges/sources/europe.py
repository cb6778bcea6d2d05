"""Spain's AEMET, and the European Climate Assessment & Dataset."""

from lmap.gauges.sources.declarations import Flags, RainTable, StationList

_AEMET_STATION = {"station": "indicativo", "name": "nombre", "elevation": "altitud"}
_AEMET_MONTH = _AEMET_STATION | {"year": "ano", "month": "mes"}

TABLES = (
    # The archive of series follows its LEEME.txt.
    RainTable(
        name="AEMET monthly",
        header="indicativo nombre provincia altitud ano mes .*prec total",
        columns=_AEMET_MONTH | {"value": "prec total"},
        step="monthly",
        trace=["Ip"],
    ),
    # The codes follow the metadata of AEMET OpenData, whose daily values this also reads.
    RainTable(
        name="AEMET daily",
        header=r"(?=.*\bindicativo\b)(?=.*\b(fecha|ano mes dia)\b).*\bprec",
        elsewhere=r"\bprovincia\b",
        columns=_AEMET_MONTH | {"date": "fecha", "day": "dia", "value": "prec( mm)?"},
        step="daily",
        date_order="dmy",
        missing=["Acum"],
        trace=["Ip"],
        flags=[Flags(column="{value}", deferred="Acum")],
    ),
    # The tables that AEMET sends on request. No description of these was at hand.
    RainTable(
        name="AEMET monthly, on request",
        header="indicativo ano mes .*pmes77",
        columns=_AEMET_MONTH | {"value": "pmes77"},
        step="monthly",
        units=None,
        units_if_whole="0.1 mm",
        trace=["-3"],
    ),
    RainTable(
        name="AEMET daily, on request",
        header="indicativo ano mes .*p1 p2 p3",
        columns=_AEMET_MONTH | {"value": r"p\d\d?"},
        step="daily",
        across="days",
        units=None,
        units_if_whole="0.1 mm",
        missing=["-4"],
        trace=["-3"],
        flags=[Flags(column="{value}", deferred="-4")],
    ),
    StationList(
        name="AEMET stations",
        header=r"(?=.*\bindicativo\b)(?=.*\bindsinop\b).*\blatitud",
        columns=_AEMET_STATION | {"lon": "longitud", "lat": "latitud"},
    ),
    # These follow the description at the head of each file. 1 is suspect, and 9 missing.
    RainTable(
        name="ECA&D",
        header=r"(staid )?souid date [a-z]{2} q [a-z]{2}",
        columns={"station": "staid", "date": "date", "value": "rr"},
        titles={"station": r"STAID: *(\d+)"},
        step="daily",
        units="0.1 mm",
        missing=["-9999"],
        flags=[Flags(column="q rr", rejected="[19]")],
    ),
    StationList(
        name="ECA&D stations",
        header="staid (staname|souid souname) cn lat lon",
        columns={
            "station": "staid",
            "name": "staname|souname",
            "lon": "lon",
            "lat": "lat",
            "elevation": "hght|hgth",
        },
    ),
)
