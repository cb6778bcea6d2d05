"""The climatological files of Mexico's Servicio Meteorológico Nacional.

These follow downloads, or programs that read them. No description by the agency was at hand.
"""

from lmap.gauges.sources.declarations import MONTHS, OtherData, RainTable, labelled

_STATION = r"\nestacion \d\w*\nnombre "
_NUMBER = r"-?\d+(?:[.,]\d+)?"
_TITLES = {
    "station": labelled("estaci.n", r"\d\w*"),
    "name": labelled("nombre"),
    "lon": labelled("longitud", _NUMBER),
    "lat": labelled("latitud", _NUMBER),
    # Older files write 1,890 for the height.
    "elevation": labelled("altitud", r"\d+(?:\.\d+)?(?![\d,])"),
}

TABLES = (
    # The header is out of line with the rows, and older files spread it over two lines.
    RainTable(
        name="SMN Mexico daily",
        header="fecha (precip|mm mm)",
        elsewhere=rf"(?s){_STATION}.*\bprecip evap",
        fields=["date", "precip"],
        columns={"date": "date", "value": "precip"},
        titles=_TITLES,
        step="daily",
        date_order="dmy",
        missing=["Nulo"],
    ),
    # The file does not say whether a month had all its days; the daily one does.
    RainTable(
        name="SMN Mexico monthly",
        header="an?o ene feb mar",
        elsewhere=_STATION,
        section="^lluvia total men",
        columns={"year": "an?o", "value": MONTHS},
        titles=_TITLES,
        step="monthly",
        across="months",
    ),
    OtherData(
        name="SMN Mexico normals and extremes",
        header="normal(es)? climatologicas?|valores extremos",
        elsewhere=r"(?s)servicio meteorologico nacional.*\nestacion \d",
        titles={"content": r"^\s*((?:normal(?:es)? clim|valores extremos)[^\t\n]*)"},
    ),
)
