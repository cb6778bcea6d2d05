"""Brazil's ANA, INMET and FUNCEME."""

from lmap.gauges.sources.declarations import Flags, RainTable, StationList, labelled

_NUMBER = r"-?\d*[.,]?\d+"
_INMET_PLACE = {
    "lon": labelled(r"longitude(?: +\(graus\))?", _NUMBER),
    "lat": labelled(r"latitude(?: +\(graus\))?", _NUMBER),
    "elevation": labelled(r"altitude(?: +\(metros\))?", _NUMBER),
}
_BDMEP_TITLES = _INMET_PLACE | {"station": labelled("codigo estacao"), "name": labelled("nome")}
_OLD_BDMEP_TITLES = _INMET_PLACE | {"name": labelled("esta.{2,4}o", r"[^\t\n(]+")}

TABLES = (
    # It follows the legend at the head of each download. The level is 1 for raw and 2 for checked
    # rows. The status is 0 blank, 1 measured, 2 estimated, 3 doubtful or 4 accumulated.
    RainTable(
        name="ANA Hidroweb",
        header=r"(?=.*\bestacao ?codigo\b)(?=.*\bnivel ?consistencia\b).*\bdata(hora)?",
        columns={
            "station": "estacao ?codigo",
            "date": "data(hora)?",
            "level": "nivel ?consistencia",
            "value": r"chuva ?\d\d",
        },
        step="daily",
        across="days",
        date_order="dmy",
        flags=[Flags(column="{value} ?status", rejected="[035-9]", accumulated="4", estimated="2")],
    ),
    StationList(
        name="ANA inventory",
        header=r"(?=.*\btipoestacao\b)(?=.*\bcodigo\b).*\blatitude",
        columns={
            "station": "codigo",
            "name": "nome",
            "lon": "longitude",
            "lat": "latitude",
            "elevation": "altitude",
        },
        only={"tipoestacao": "2|pluvio.*"},
    ),
    RainTable(
        name="INMET BDMEP hourly",
        header="data medicao hora medicao .*precipitacao total horario",
        columns={
            "date": "data medicao",
            "hour": "hora medicao",
            "value": "precipitacao total horario.*",
        },
        titles=_BDMEP_TITLES,
        step="hourly",
        date_order="dmy",
    ),
    RainTable(
        name="INMET BDMEP monthly",
        header="data medicao .*mensal",
        columns={"date": "data medicao", "value": "precipitacao total mensal.*"},
        titles=_BDMEP_TITLES,
        step="monthly",
        date_order="dmy",
    ),
    RainTable(
        name="INMET BDMEP daily",
        header="data medicao",
        elsewhere="\ncodigo estacao ",
        columns={"date": "data medicao", "value": "precipitacao total diari[oa].*"},
        titles=_BDMEP_TITLES,
        step="daily",
        date_order="dmy",
    ),
    RainTable(
        name="INMET automatic stations",
        header="data (yyyy mm dd )?hora utc precipitacao total horario",
        columns={
            "date": "data( yyyy mm dd)?",
            "hour": "hora utc",
            "value": "precipitacao total horario.*",
        },
        titles=_INMET_PLACE
        | {"station": labelled(r"codigo \(wmo\)"), "name": labelled("esta.{2,4}o")},
        step="hourly",
        date_order="dmy",
        missing=["-9999"],
    ),
    RainTable(
        name="INMET former BDMEP monthly",
        header="estacao data hora .*precipitacaototal",
        columns={"station": "estacao", "date": "data", "value": "precipitacaototal"},
        titles=_OLD_BDMEP_TITLES,
        step="monthly",
        date_order="dmy",
    ),
    # Each day has a row for each hour of observation, and the rain is read at 12 UTC.
    RainTable(
        name="INMET former BDMEP daily",
        header="estacao data hora",
        elsewhere=r"\nbdmep inmet\n|\n8\d{4} \d+ \d+ \d+ 1200\b",
        columns={"station": "estacao", "date": "data", "value": "precipitacao"},
        titles=_OLD_BDMEP_TITLES,
        only={"hora": "1200"},
        step="daily",
        date_order="dmy",
    ),
    StationList(
        name="INMET stations",
        header=r"(?=.*\bcd estacao\b).*\bvl latitude",
        columns={
            "station": "cd estacao",
            "name": "dc nome",
            "lon": "vl longitude",
            "lat": "vl latitude",
            "elevation": "vl altitude",
        },
    ),
    # 999 is a day that was not observed, and 888 one that the month does not have.
    RainTable(
        name="FUNCEME",
        header="(id )?municipios postos latitude longitude anos meses total dia1",
        columns={
            "station": "postos",
            "name": "postos",
            "lon": "longitude",
            "lat": "latitude",
            "year": "anos",
            "month": "meses",
            "value": r"dia\d\d?",
        },
        step="daily",
        across="days",
        missing=["999", "888"],
    ),
)
