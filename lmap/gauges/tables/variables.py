"""The variable that a header, a title or the name of a sheet speaks of."""

import re
from enum import Enum
from functools import lru_cache

from lmap.gauges.tables.words import plain


class Subject(Enum):
    UNKNOWN = "unknown"
    RAIN = "totals of rain"
    STATISTIC = "something about rain other than its total, such as a maximum"
    OTHER = "another variable"


_RAIN = re.compile(
    r"precip[a-z]*|prec|prectot[a-z]*|prcp|pcp|pptn?|pp|pr|rr|rain|rainfall|lluvias?|chuvas?|"
    r"pluies?|pluviometri[ae]|niederschlag[a-z]*|pioggia|neerslag"
)
_EXTREME = re.compile(r"max|maxim[aeou][a-z]*|highest|greatest|anomal[a-z]*|intensi[a-z]*")
_ABOUT_RAIN = re.compile(
    r"min|minim[a-z]*|days|dias|jours|num|numero|number|nb|count|dura[ct][a-z]*|prob[a-z]*|"
    r"percent[a-z]*|pct|porcent[a-z]*|flags?|qc|quality|calidad|qualidade|qualite|status|"
    r"attributes|type|tipo|form|period|index|indice|normal|departure|source|time"
)
_RAIN_DAYS = re.compile(
    r"\b(dias|jours|days) (con|de|com|with|of) (llu|chu|plu|pre|rain)|rainy? days"
)
_JOINED_STATISTIC = re.compile(r"(p|pp|rr|prec|precip)max\d*h?|raindays|rx\dday")
# These words are hardly ever in the name of a place.
_SURELY_OTHER = re.compile(
    r"temperatur[a-z]*|t(as)?(max|min|med|mean|avg|moy)|evapo[a-z]*|evap|humid[a-z]+|humedad|"
    r"umidade|caudal(es)?|vazao|vazoes|debits|discharge|streamflow|runoff|escorrentia|abfluss|"
    r"pressure|presion|pressao|pression|sunshine|insola[ct][a-z]*|radia[ct][a-z]*|heliofania|"
    r"nubosidad|nebulosi[a-z]*|snwd"
)
_LIKELY_OTHER = re.compile(
    r"temp|flow|debit|wind|viento|vento|vent|sun|brillo|cloud|nivel|niveles|level|stage|dew|"
    r"tx|tn|tm|rh|hr|ur|q|etp|eto|pet|tobs|awnd|snow|snowfall|nieve|neve|neige"
)
_QUALIFIER = re.compile(
    r"(max|min|med|moy|dia|mens|month|annu|anu|total|velocid|dire[ck]|relat)[a-z]*|mean|avg|average|"
    r"daily|speed|gust|depth|amount|hours?|cover|point|air|aire|water|agua|new|fall|flag|ground|"
    r"grnd|vitesse|altura|solar|de|del|do|du|of|on|[cm]?m|c|s|h"
)
_SNOW = re.compile(r"snow|snowfall|nieve|neve|neige")
_GIVEN_NAME = re.compile(r"M[áa]ximo (?!Mens|Di[aá]r|Anual|De |E[nm] )(?=[A-Z][a-z])")
_OTHER_UNITS = re.compile(
    r"[°º] ?[cf]\b|\bdeg ?[cf]\b|\bm[3³] ?/ ?s|\bl/s\b|\bm/s\b|\bkm/h\b|\bhpa\b|\bcfs\b|\bcumecs\b"
)


def _words(text: str) -> list[str]:
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:300])
    return re.findall(r"[a-z]+", plain(apart))


def _any(pattern: re.Pattern[str], words: list[str]) -> bool:
    return any(map(pattern.fullmatch, words))


def names_snow(text: str) -> bool:
    """Whether a text has a word for snow."""
    return _any(_SNOW, _words(text))


def names_extreme(text: str) -> bool:
    """Whether a text has a word for a maximum, an anomaly or an intensity."""
    return _any(_EXTREME, _words(text))


@lru_cache(maxsize=2**16)
def subject_of_label(text: str) -> Subject:
    """What a column's header, or a cell that names a variable, speaks of.

    >>> [subject_of_label(text).name for text in ("Prec.total", "DíasLluvia", "Wind", "Talca")]
    ['RAIN', 'STATISTIC', 'OTHER', 'UNKNOWN']
    """
    words = _words(text)
    if _any(_JOINED_STATISTIC, words):
        return Subject.STATISTIC
    is_other = _any(_SURELY_OTHER, words) or bool(_OTHER_UNITS.search(text.lower()))
    if _any(_RAIN, words) and not is_other:
        is_statistic = _any(_EXTREME, words) or _any(_ABOUT_RAIN, words) or "%" in text
        return Subject.STATISTIC if is_statistic else Subject.RAIN
    return Subject.OTHER if is_other or _is_likely_other(text) else Subject.UNKNOWN


def _is_likely_other(text: str) -> bool:
    """Whether a label is a word such as "wind" with its qualifiers, unlike "Snow Hill" or "Q1"."""
    bare = re.sub(r"\(.*?\)|\[.*?\]", " ", text[:300])
    others = [word for word in _words(bare) if not _QUALIFIER.fullmatch(word)]
    is_code = re.search(r"[A-Za-z][ -]?\d+$", bare.strip())
    return bool(others) and not is_code and all(map(_LIKELY_OTHER.fullmatch, others))


@lru_cache(maxsize=2**12)
def subject_of_title(text: str) -> Subject:
    """What a text speaks of that may also name places and people, and so needs clearer words.

    >>> [subject_of_title(text).name for text in ("Lluvia máxima en 24 h", "Caudales", "Snow Hill")]
    ['STATISTIC', 'OTHER', 'UNKNOWN']
    """
    words = _words(_GIVEN_NAME.sub("", text))
    is_other = _any(_SURELY_OTHER, words) or bool(_OTHER_UNITS.search(text.lower()))
    if _any(_JOINED_STATISTIC, words) and not is_other:
        return Subject.STATISTIC
    # PR is also Paraná and Puerto Rico.
    if not _any(_RAIN, [word for word in words if word != "pr"]):
        return Subject.OTHER if is_other else Subject.UNKNOWN
    if is_other:
        return Subject.UNKNOWN
    is_statistic = _any(_EXTREME, words) or _RAIN_DAYS.search(" ".join(words))
    has_totals = any(word.startswith("tota") for word in words)
    return Subject.STATISTIC if is_statistic and not has_totals else Subject.RAIN
