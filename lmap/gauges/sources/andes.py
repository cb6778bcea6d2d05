"""Colombia's IDEAM, Peru's SENAMHI, and Chile's DGA and DMC.

These follow downloads, or programs that read them. No description by an agency was at hand.
"""

from lmap.gauges.sources.declarations import (
    MONTHS,
    NEXT_COLUMN,
    Flags,
    OtherData,
    RainTable,
    labelled,
)

_NO_STATISTIC = "(?!.*(maxim|minim|medi[oa]|multianual)).*"
_DGA_TITLES = {
    "station": labelled("c.digo bna"),
    "name": labelled("estaci.n"),
    "lon": labelled("longitud w"),
    "lat": labelled("latitud s"),
    "elevation": labelled(r"altitud \(msnm\)"),
}

TABLES = (
    RainTable(
        name="IDEAM DHIME",
        header="codigoestacion nombreestacion .*(descripcionserie|parametro) .*fecha .*valor",
        columns={
            "station": "codigoestacion",
            "name": "nombreestacion",
            "lon": "longitud",
            "lat": "latitud",
            "elevation": "altitud",
            "variable": "descripcionserie|parametro",
            "date": "fecha",
            "value": "valor",
        },
        variables={
            "precipitacion total mensual": "monthly",
            "dia pluviometrico( convencional)?": "daily",
            "(dia pluviometrico|precipitacion total diaria)" + _NO_STATISTIC: "daily",
            "precipitacion total mensual" + _NO_STATISTIC: "monthly",
            "precipitacion total anual" + _NO_STATISTIC: "annual",
        },
        date_order="dmy",
        flags=[
            Flags(
                column="calificador",
                rejected="(?i).*(dudoso|rechazado|incomplet).*",
                accumulated="(?i).*acumulado.*",
                estimated="(?i)est.*",
            )
        ],
    ),
    # A workbook of one station, with a sheet for each variable.
    RainTable(
        name="SENAMHI workbook",
        header="(year|ano) dia enero febrero",
        sheet_name="^precipitacion total diaria",
        columns={"year": "year|ano", "day": "dia", "value": MONTHS},
        step="daily",
        across="months",
        missing=["S/D", "-999", "-99.9"],
        trace=["T", "-888"],
    ),
    RainTable(
        name="SENAMHI historical",
        header=r"\d{4} \d\d? \d\d? \d+",
        has_header=False,
        file_name=r"^qc\d{8}",
        fields=["year", "month", "day", "value"],
        columns={role: role for role in ("year", "month", "day", "value")},
        step="daily",
        missing=["-99.9"],
        trace=["-888"],
    ),
    # The marks *, @ and % beside a total say how few of the month's days were observed.
    RainTable(
        name="DGA monthly",
        header="ano ene (i )?feb",
        elsewhere=r"(?s)\nprecipitaciones mensuales mm\n.*codigo bna",
        columns={"year": "ano", "value": MONTHS},
        titles=_DGA_TITLES,
        south_west=True,
        step="monthly",
        across="months",
        flags=[Flags(column=NEXT_COLUMN, rejected="[*@%]")],
    ),
    RainTable(
        name="DGA daily",
        header="dia ene (i )?feb",
        elsewhere=r"(?s)\nprecipitaciones diarias mm\n.*codigo bna",
        columns={"day": "dia", "value": MONTHS},
        titles=_DGA_TITLES | {"year": r"^a.o[:\s]+(\d{4})"},
        south_west=True,
        step="daily",
        across="months",
    ),
    OtherData(
        name="DGA other reports",
        header=r"precipitaciones maximas|caudal(es)?|temperaturas?|alturas?|nivel(es)?|evaporacion",
        elsewhere=r"\ncodigo bna .*altitud",
        titles={"content": r"^((?:precipitaciones m|caudal|temperat|altura|nivel|evapor)[^\t\n]*)"},
    ),
    RainTable(
        name="DMC",
        header="codigonacional momento",
        columns={"station": "codigonacional", "date": "momento", "value": "rrr24( valor)?"},
        step="daily",
        date_order="dmy",
    ),
)
