"""Columns of quality flags in tables of unknown sources."""

import re
from functools import lru_cache

import numpy as np

from lmap.arrays import Array
from lmap.errors import Message, name_some
from lmap.gauges.doubts import doubt
from lmap.gauges.reading import Reading
from lmap.gauges.tables.header import Header
from lmap.gauges.tables.variables import Subject, subject_of_label
from lmap.gauges.tables.words import key, plain

_FLAG_HEADER = re.compile(
    r".*(flags?|quality|calidad|qualidade|qualite|status|bandera)(code)?|qc|q[cf]_?.{0,4}|"
    r"(flag|quality|calidad|qualidade|qualite|status)\w*"
)
_REJECTS = re.compile(
    r"[mi*@%?]|missing|bad|wrong|error|erroneous|invalid[aoe]?|rejected|suspect|failed|incomplete|"
    r"faltante|mal[ao]|errone[ao]|rechazad[ao]|dudos[ao]|sospechos[ao]|incomplet[ao]?|falha|ruim|"
    r"errad[ao]|rejeitad[ao]|duvidos[ao]|suspeit[ao]|manquante?|mauvaise?|errone|rejete|douteu(x|se)"
)
_MOST_FLAGS = 20
_ACCEPTS = re.compile(r"|ok|good|valid[aoe]?|y|v|t|trace|buen[ao]|bom|boa|bon|bonne")


@lru_cache(maxsize=2**12)
def is_flag_header(name: str) -> bool:
    """Whether a header is one that columns of quality flags have."""
    return bool(_FLAG_HEADER.fullmatch(key(name)))


def is_flag_column(header: Header, column: int) -> bool:
    """Whether a column is called a flag, and has as few different texts as flags have."""
    if not is_flag_header(header.names[column]):
        return False
    return len(header.sheet.distinct(header.sheet.cells[header.row + 1 :, column])) <= _MOST_FLAGS


def rejected_by_flags(
    header: Header,
    rows: Array,
    columns: Array,
    present: Array,
    estimate_marks: str,
    reading: Reading,
) -> Array:
    """Which values have a flag beside them that says that they are bad. Other flags are named."""
    sheet = header.sheet
    rejected = np.zeros(present.shape, bool)
    flag_columns = _flag_columns(header, columns.tolist())
    if not flag_columns:
        return rejected
    positions = list(flag_columns)
    cells = sheet.cells[np.ix_(rows, np.array([*flag_columns.values()]))]
    counts = sheet.distinct(cells[present[:, positions]])
    counts = {flag: count for flag, count in counts.items() if flag not in tuple(estimate_marks)}
    bad = set(filter(_rejects, counts))
    rejected[:, positions] = sheet.convert(cells, bad.__contains__, bool)
    usual = max(counts, key=counts.__getitem__, default="")
    unknown = {}
    for flag, count in counts.items():
        if flag in bad:
            reading.note_flagged(flag, count)
        elif flag != usual and not _ACCEPTS.fullmatch(plain(flag)):
            unknown[flag] = count
    if unknown:
        doubt(
            Message(
                "{name}: {count} values have the flags {flags}, whose meaning is not known. They "
                "are used; blank them if the flags mean that they are bad or incomplete.",
                name=sheet.name,
                count=sum(unknown.values()),
                flags=name_some(unknown),
            )
        )
    return rejected


def _rejects(flag: str) -> bool:
    return bool(_REJECTS.fullmatch(plain(flag)))


def _flag_columns(header: Header, columns: list[int]) -> dict[int, int]:
    """The column of flags for each position among the columns of values that has one."""
    names, taken = header.names, set(columns)
    if not any(len(name) == 1 or is_flag_header(name) for name in names):
        return {}
    found = {}
    for position, column in enumerate(columns):
        # Merged cells leave nameless columns between a value and its flag.
        following = (c for c in range(column + 1, min(column + 3, len(names))) if names[c])
        beside = next(following, None)
        if beside is None or beside in taken:
            continue
        is_repeated_mark = len(columns) > 1 and len(names[beside]) == 1
        is_own_flag = is_flag_column(header, beside) and (
            subject_of_label(names[beside]) is not Subject.OTHER
        )
        if is_repeated_mark or is_own_flag:
            found[position] = beside
    if len(columns) > 1 or found:
        return found
    value = key(names[columns[0]])
    own = (
        c for c, name in enumerate(names) if value and is_flag_header(name) and value in key(name)
    )
    return dict(zip([0], own, strict=False))
