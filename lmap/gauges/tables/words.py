"""Headers and month names in English, Spanish, Portuguese and French."""

import re
import unicodedata
from functools import lru_cache

_MONTHS = (
    "january enero janeiro janvier gennaio",
    "february febrero fevereiro fevrier",
    "march marzo marco mars mrz maart",
    "april abril avril",
    "may mayo maio mai mei maggio",
    "june junio junho juin giugno",
    "july julio julho juillet luglio",
    "august agosto aout",
    "september septiembre setiembre setembro septembre",
    "october octubre outubro octobre oktober ottobre",
    "november noviembre novembro novembre",
    "december diciembre dezembro decembre",
)
_STARTS = [
    {name[:length] for name in names.split() for length in range(3, len(name) + 1)} - {"jui"}
    for names in _MONTHS
]
MONTH_NUMBERS = {start: month for month, starts in enumerate(_STARTS, 1) for start in starts}
MONTH_NUMBERS |= {"mzo": 3, "agt": 8}

_GAUGE = r"(station|estacion|estacao|est|stn|sta|posto|poste|gauge|gage|site|sitio|pluviometro)s?"
_CODE = r"(id|code|cod|codigo|clave|no|num|numero|number|indicativo|indicatif|wmo|omm)"
_NAME = r"(name|nombre|nome|nom)s?"
_RAIN = (
    r"(precip[a-z]*|prec|prcp|pr|p|pp|ppt|pcp|rr|rain|rainfall|lluvias?|chuvas?|pluies?|"
    r"pluviometria|pluviometrie)"
)
_QUALIFIER = (
    r"(total|daily|monthly|annual|yearly|diari[ao]|mensual|mensal|anual|mensuelle|annuelle|"
    r"journaliere|acumulad[ao]|amount|depth|sum|24h)"
)
# For each role, patterns in order of preference.
ROLES = {
    "station": (
        rf"{_GAUGE}{_CODE}|{_CODE}{_GAUGE}|codigobna",
        r"id|code|cod|codigo|clave|indicativo|indicatif",
        rf".*station{_CODE}|(climate|climat|{_GAUGE})(id|identifier)|identifi(er|cador|ant)",
        rf"{_GAUGE}|point|punto|ponto",
    ),
    "name": (
        rf"{_NAME}({_GAUGE})?|{_GAUGE}{_NAME}",
        rf"{_GAUGE}|place|lugar|localidad|city|ciudad",
    ),
    "date": (
        r"date|fecha|data|datetime|fechahora|datahora|timestamp|yearmonth|anomes|yyyymm(dd)?",
        r"time|tiempo|period|periodo|periode",
    ),
    "year": (
        r"years?|yr|yyyy|anos?|anio|agno|anho|annees?|an",
        r"(water|hydro)year|anohidrologico",
    ),
    "month": (r"month|mon|mo|mes|meses|mois",),
    "day": (r"day|dia|jour|dd",),
    "hour": (r"hour|hora|heure|time",),
    "value": (
        rf"{_QUALIFIER}*{_RAIN}{_QUALIFIER}*",
        r"value|valor|valeur|dato|mm|amount|monto|lamina",
    ),
    "lon": (
        r"(lon|long|lng|longitud|longitude)(w|o|west|oeste)?",
        r"x|(utm)?(easting|este|leste)|utm[ex]|coordx|xcoord|cptx",
    ),
    "lat": (
        r"(lat|latitud|latitude)(s|south|sur|sul)?",
        r"y|(utm)?(northing|norte)|utm[ny]|coordy|ycoord|cpty",
    ),
    "elevation": (r"(cpt)?(elev|elevation|elevacion|elevacao|alt|altura|altitud|altitude|cota|z)",),
    "region": (r"region|regiao|group|grupo|groupe",),
}
_ACCENTS = re.compile("[\u0300-\u036f]")
_FILLERS = {"de", "del", "da", "do", "la", "du", "of", "en", "em", "the"}
_UNITS = {
    "mm",
    "cm",
    "m",
    "in",
    "inches",
    "msnm",
    "masl",
    "deg",
    "degrees",
    "grados",
    "decimal",
    "dd",
    "wgs84",
}
_SUMMARIES = re.compile(
    r"(total|sum|suma|soma|somme|cumul|mean|average|avg|media|promedio|prom|moyenne|normal|max|"
    r"maximo?|maximum|maxima|min|minimo?|minimum|minima|median|mediana|std|sd|desv[a-z]*|cv|count|"
    r"annual|anual|annuel|ann)(e?s)?(annual|anual|annuel|general|mensual)?"
)
_OTHER_VARIABLES = re.compile(
    r"t(max|min|med|mean|avg|emp[a-z]*|x|n)|evap[a-z]*|etp?|pet|humid[a-z]*|humedad|caudal|flow|"
    r"flag|qc|quality|calidad|status|notes?|notas?|obs[a-z]*|comments?|comentarios?|unnamed\d*"
)


def plain(text: str) -> str:
    """The text in lower case and without accents."""
    if text.isascii():
        return text.lower()
    decomposed = unicodedata.normalize("NFKD", text.replace("º", "o").replace("°", "o"))
    return _ACCENTS.sub("", decomposed).lower()


@lru_cache(maxsize=2**16)
def key(header: str) -> str:
    """A header without case, accents, punctuation, units and little words.

    >>> key("Código de la Estación"), key("Precipitación (mm)"), key("rain_mm")
    ('codigoestacion', 'precipitacion', 'rain')
    """
    text = plain(header[:200])
    words = re.findall(r"[a-z0-9]+", re.sub(r"\([^)]*\)|\[[^\]]*\]", " ", text) or text)
    kept = words[:1] + [word for word in words[1:] if word not in _FILLERS | _UNITS]
    return "".join(kept)


@lru_cache(maxsize=2**16)
def month_number(text: str) -> int | None:
    """The month that a text names, from 1 to 12.

    >>> month_number("Févr."), month_number("SET"), month_number("pp_ene"), month_number("x")
    (2, 9, 1, None)
    """
    name = key(text)
    return MONTH_NUMBERS.get(name) or MONTH_NUMBERS.get(re.sub(rf"^{_RAIN}(?=.{{3}}$)", "", name))


@lru_cache(maxsize=2**12)
def is_summary(text: str) -> bool:
    """Whether a label is that of a total, a mean or the like."""
    return bool(_SUMMARIES.fullmatch(key(text)))


@lru_cache(maxsize=2**12)
def is_other_variable(text: str) -> bool:
    """Whether a header is that of another variable, a flag or a note, and so of no station."""
    return bool(_OTHER_VARIABLES.fullmatch(key(text)))


def columns_with_role(headers: list[str], role: str) -> list[int]:
    """The columns that match the role's best matching pattern."""
    return list(_columns_with_role(tuple(headers), role))


# Hundreds of files often have the same header.
@lru_cache(maxsize=128)
def _columns_with_role(headers: tuple[str, ...], role: str) -> tuple[int, ...]:
    keys = {header: key(header) for header in set(headers)}
    for pattern in map(re.compile, ROLES.get(role, ())):
        if matching := {header for header, name in keys.items() if pattern.fullmatch(name)}:
            return tuple(column for column, header in enumerate(headers) if header in matching)
    return ()
