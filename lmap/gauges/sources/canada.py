"""Environment and Climate Change Canada. The flags follow the legend in its older downloads."""

from lmap.gauges.sources.declarations import Flags, RainTable, StationList, labelled

TABLES = (
    # "Total Rain" leaves out the snow. Newer files give the station in columns, and not in titles.
    RainTable(
        name="Environment Canada",
        header="(longitude x latitude y .*)?date (time|heure)( lst| utc)? (year month|annee mois)",
        elsewhere="climate id|id climatologique|identification climat",
        columns={
            "station": "climate id|id climatologique",
            "name": "station name|nom de la station",
            "lon": "longitude x",
            "lat": "latitude y",
            "year": "year|annee",
            "month": "month|mois",
            "day": "day|jour",
            "value": "total precip mm|precip tot mm",
        },
        titles={
            "station": labelled("(?:climate identifier|identification climat)"),
            "name": labelled("(?:station name|nom de la station)"),
            "lon": labelled("longitude"),
            "lat": labelled("latitude"),
            "elevation": labelled("(?:elevation|altitude)"),
        },
        flags=[
            Flags(
                column="total precip flag|precip tot indicateur",
                rejected="[MI^]",
                accumulated="[AF]",
                deferred="[CL]",
                estimated="[EF]",
                trace="T",
            )
        ],
    ),
    StationList(
        name="Environment Canada stations",
        header="name province climate id station id",
        columns={
            "station": "climate id",
            "name": "name",
            "lon": "longitude decimal degrees",
            "lat": "latitude decimal degrees",
            "elevation": "elevation m",
        },
    ),
)
