"""Argentina's Servicio Meteorológico Nacional. No description by the agency was at hand."""

from lmap.gauges.sources.declarations import RainTable, StationList

TABLES = (
    RainTable(
        name="SMN Argentina",
        header="estacion fecha precipitacion mm",
        elsewhere=r"precipitacion mm\n8[789]\d{3} ",
        columns={"station": "estacion", "date": "fecha", "value": "precipitacion mm"},
        step="daily",
        date_order="dmy",
        missing=["\\N", "S/D"],
    ),
    # estaciones_smn.txt gives degrees and minutes in columns of their own.
    StationList(
        name="SMN Argentina stations",
        header=r"[a-z][a-z0-9 ]* [2-7]\d \d\d? [3-7]\d \d\d? \d+ 8[789]\d{3}",
        has_header=False,
        line=r"(?P<name>.{30}) \D+?(?P<lat>-\d+ +\d+) +(?P<lon>-\d+ +\d+) +(?P<elevation>\d+) +"
        r"(?P<station>\d{5})",
        skipped_line=r"\D*$",
        columns={role: role for role in ("station", "name", "lon", "lat", "elevation")},
    ),
)
