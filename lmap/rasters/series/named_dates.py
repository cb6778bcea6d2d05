"""Dates in the names of files and bands."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from itertools import pairwise

from lmap.rasters.series.stack import Stamp

_MONTH_WORDS = (
    "jan(?:uary|eiro|vier)?|ene(?:ro)?",
    "feb(?:ruary|rero)?|f[eé]v(?:ereiro|rier)?",
    "mar(?:ch|zo|[cç]o|s)?",
    "apr(?:il)?|a[bv]r(?:il)?",
    "mayo?|maio?",
    "jun(?:e|io|ho)?|juin",
    "jul(?:y|io|ho)?|juil(?:let)?",
    "aug(?:ust)?|ago(?:sto)?|ao[uû]t",
    "sept?(?:ember|iembre|embre)?|set(?:embro|iembre)?",
    "oct(?:ober|ubre|obre)?|out(?:ubro)?",
    "nov(?:ember|iembre|embro|embre)?",
    "d[eé]c(?:ember|embre)?|dic(?:iembre)?|dez(?:embro)?",
)
_YEAR = r"(?P<year>(?:1[7-9]|2[0-2])\d\d)"
_MONTH = r"(?P<month>0[1-9]|1[0-2])"
_SHORT_MONTH = r"(?P<month>0?[1-9]|1[0-2])"
_DAY = r"(?P<day>0[1-9]|[12]\d|3[01])"
_WORD = rf"(?<![a-z])(?P<word>{'|'.join(_MONTH_WORDS)})(?![a-z])"
_GAP = r"[-_. ]"
_WINDOW = re.compile(r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[1-9]\d?(?!\d)")
# Of the forms that tell the names apart equally well, the first is taken.
_FORMS = [
    re.compile(rf"(?<!\d){form}(?!\d|k?m(?![a-z]))")
    for form in (
        rf"{_YEAR}{_GAP}?{_MONTH}{_GAP}?{_DAY}(?:[-_.t]s?(?P<hour>[01]\d|2[0-3])(?:\d\d){{0,2}})?",
        rf"{_YEAR}{_MONTH}{_DAY}(?P<hour>[01]\d|2[0-3])(?:\d\d)?",
        rf"{_YEAR}{_GAP}?{_MONTH}{_GAP}?(?P<kind>dk|pt|d|p)?(?P<part>[1-6])",
        rf"{_YEAR}{_GAP}?m?{_MONTH}",
        rf"{_YEAR}{_GAP}m?{_SHORT_MONTH}",
        rf"{_YEAR}{_GAP}?{_WORD}",
        rf"{_WORD}{_GAP}?{_YEAR}",
        rf"{_MONTH}{_GAP}{_YEAR}",
        _YEAR,
        rf"{_YEAR}{_GAP}{_SHORT_MONTH}{_GAP}(?P<day>[1-9]|[12]\d|3[01])",
        rf"{_YEAR}{_GAP}?(?P<day_of_year>(?!000)[0-2]\d\d|3[0-5]\d|36[0-6])",
        rf"{_SHORT_MONTH}{_GAP}{_YEAR}",
        rf"{_DAY}{_GAP}{_MONTH}{_GAP}{_YEAR}",
    )
]


def stamps_in(names: Sequence[str]) -> tuple[Stamp, ...] | None:
    """The date in each name, by the one form and place that best tells the names apart.

    >>> [stamp[:2] for stamp in stamps_in(["chirps-v2.0.1981.12.tif", "chirps-v2.0.1982.01.tif"])]
    [(1981, 12), (1982, 1)]
    """
    if not all(re.search(_YEAR, name) for name in names):
        return None
    best: tuple[Stamp, ...] = ()
    plain = [_WINDOW.sub("", name.lower()) for name in names]
    for form in _FORMS:
        for matches in zip(*(form.finditer(name) for name in plain), strict=False):
            stamps = _stamps([match.groupdict() for match in matches])
            if len(set(stamps)) > len(set(best)):
                best = stamps
        if len(set(best)) == len(names):
            break
    return best if len(set(best)) > 1 or (best and len(names) == 1) else None


def is_named_as_month(name: str) -> bool:
    """Whether a name is like chirps.2019.05.tif or wc2.1_10m_prec_05.tif."""
    if re.search(rf"(?<![a-z])(prec|pr|ppt)_{_MONTH}[_.]", name.lower()):
        return True
    stamps = stamps_in([name]) if len(re.findall(_YEAR, name)) == 1 else None
    return stamps is not None and stamps[0].step == "month"


def months_in(names: Sequence[str]) -> list[int] | None:
    """The month that each of twelve names stands for, if they name every month once."""
    for form in (_WORD, rf"(?<!\d){_SHORT_MONTH}(?!\d)"):
        for matches in zip(*(re.finditer(form, name.lower()) for name in names), strict=False):
            months = [_month(match.groupdict()) for match in matches]
            if sorted(months) == list(range(1, 13)):
                return months
    return None


def follow_on(names: Sequence[str], stamps: Sequence[Stamp]) -> bool:
    """Whether names without a clear date bear out that their files start on these dates.

    They do if their numbers rise evenly, or spell the dates with two digits of the year.

    >>> stamps = [Stamp(1981, 11), Stamp(1981, 12), Stamp(1982, 1)]
    >>> [follow_on(names.split(), stamps) for names in ("1 2 3", "1 2 4", "8111 8112 8201")]
    [True, False, True]
    """
    if len({tuple(re.findall(_WORD, name.lower())) for name in names}) > 1:
        return False  # The alphabet does not put months in their order.
    numbers = [re.findall(r"[0-9]+", name) for name in names]
    if len(set(map(len, numbers))) > 1:
        return False
    changing = [digits for digits in zip(*numbers, strict=True) if len(set(digits)) > 1]
    if all(len({int(b) - int(a) for a, b in pairwise(digits)}) == 1 for digits in changing):
        return True
    spelled = ["".join(part.zfill(2) for part in parts) for parts in zip(*changing, strict=True)]
    dates = [f"{stamp.year:04}{stamp.month:02}{stamp.day:02}" for stamp in stamps]
    spans = ((0, 6), (2, 6), (0, 8), (2, 8), (4, 8))
    return any(spelled == [each[start:end] for each in dates] for start, end in spans)


def _month(fields: dict[str, str]) -> int:
    if word := fields.get("word"):
        return next(n for n, words in enumerate(_MONTH_WORDS, 1) if re.fullmatch(words, word))
    return int(fields["month"])


def _stamps(dates: list[dict[str, str]]) -> tuple[Stamp, ...]:
    months = {fields.get("month") or "" for fields in dates}
    if len(months) == 1 and len(months.pop()) == 1 and "day" not in dates[0]:
        return ()  # One digit that never changes is a version.
    if "part" not in dates[0]:
        return tuple(_stamp(fields) for fields in dates)
    parts = {int(fields["part"]) for fields in dates}
    if len(parts) == 1 and not dates[0]["kind"]:
        return ()  # The digit is a version.
    is_pentad = max(parts) > 3 or dates[0]["kind"] in ("p", "pt")
    step, days = ("pentad", 5) if is_pentad else ("dekad", 10)
    return tuple(
        Stamp(int(each["year"]), _month(each), 1 + days * (int(each["part"]) - 1), step=step)
        for each in dates
    )


def _stamp(fields: dict[str, str]) -> Stamp:
    year = int(fields["year"])
    if "day_of_year" in fields:
        day = date(year, 1, 1) + timedelta(int(fields["day_of_year"]) - 1)
        return Stamp(day.year, day.month, day.day)
    if "day" in fields:
        return Stamp(year, _month(fields), int(fields["day"]), int(fields.get("hour") or 0))
    if len(fields) > 1:
        return Stamp(year, _month(fields), step="month")
    return Stamp(year, step="year")
