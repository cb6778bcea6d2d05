"""What the rows above a table say: the station, its place, the variable and the year."""

import re

from lmap.gauges.coordinates import is_south_or_west, parse_coordinate
from lmap.gauges.tables.header import Header
from lmap.gauges.tables.words import columns_with_role, key, plain

_PLACE_LABEL = re.compile(
    r"(sub)?(cuenca|bacia|basin|bassin)|municipio|municipality|provincia?e?|estado|state|"
    r"departamento|distrito|comuna|region|rio|river|pais|country"
)


def _parts(title: list[str]) -> list[str]:
    """The labels and values of a row such as `Latitud: -33.45`, in one cell or in two."""
    parts = (part for text in title for part in re.split(r"[:=]", text, maxsplit=1))
    joined: list[str] = []
    for part in filter(None, (part.strip(" ,;#*") for part in parts)):
        # Where spaces separate the cells, a label such as "Station name" comes in two.
        if (
            joined
            and part.isalpha()
            and len(part) > 1
            and _is_station_label(joined[-1], f"{joined[-1]} {part}")
        ):
            joined[-1] += f" {part}"
        else:
            joined.append(part)
    return joined


def _is_station_label(*texts: str) -> bool:
    return all(columns_with_role([t], "station") or columns_with_role([t], "name") for t in texts)


def _labelled_values(header: Header) -> tuple[list[str], list[str]]:
    rows = [_parts(title) for title in header.titles]
    return [part for row in rows for part in row[:-1]], [part for row in rows for part in row[1:]]


def title_fields(header: Header) -> dict[str, list[str | float]]:
    """A station's id, name and place. Degrees are preferred to projected coordinates."""
    labels, values = _labelled_values(header)
    fields: dict[str, list[str | float]] = {}
    if not labels:
        return fields
    for role in ("lon", "lat"):
        for position in columns_with_role(labels, role)[:1]:
            degrees = parse_coordinate(values[position].removesuffix("°").strip())
            fields[role] = [-abs(degrees) if is_south_or_west(labels[position]) else degrees]
    names = columns_with_role(labels, "name")
    if names:
        fields["name"] = [values[names[0]]]
    # "Station" gives the name, unless another label does.
    for position in columns_with_role(labels, "station"):
        if position not in names:
            fields.setdefault("station", [values[position]])
    return fields


def title_phrases(header: Header) -> list[str]:
    """Each title as one text, without the names of the station and of the places around it."""
    phrases = []
    for title in header.titles:
        parts = _parts(title)
        places = {*columns_with_role(parts, "name"), *columns_with_role(parts, "station")}
        places |= {n for n, part in enumerate(parts) if _PLACE_LABEL.fullmatch(key(part))}
        phrases.append(" ".join(part for n, part in enumerate(parts) if n - 1 not in places))
    return phrases


def column_meanings(header: Header) -> list[str]:
    """The name of each column or, where a title such as `RH = rain` explains it, that text."""
    legend = _legend(header)
    return [legend.get(name, [name])[0] for name in header.names]


def explanation(header: Header, column: int) -> str:
    """The name of a column with all that the titles say of it, which may take two lines."""
    name = header.names[column]
    return " ".join([name, *_legend(header).get(name, [])[:2]])


def _legend(header: Header) -> dict[str, list[str]]:
    legend: dict[str, list[str]] = {}
    lines: list[str] = []
    for title in header.titles:
        text = " ".join(title)[:400]
        if match := re.match(r"[# ]*(\w+) *[:=] *(.*[a-z]{4}.*)", text):
            lines = legend[match[1]] = [match[2]]
        else:
            lines.append(text)
    return legend


def stated_year(header: Header) -> int | None:
    """The year of a table that has no column of years, from a title or else from its name."""
    labels, values = _labelled_values(header)
    labelled = " ".join(values[position] for position in columns_with_role(labels, "year"))
    in_titles = re.findall(r"\b(?:year|ano|annee) (\d+)", plain(" ".join(title_phrases(header))))
    for text in (labelled, " ".join(in_titles), header.sheet.label):
        if years := set(re.findall(r"(?<!\d)(?:18|19|20)\d\d(?!\d)", text)):
            is_span = re.search(r"\d{4} ?[-/] ?\d\d", text)
            return int(years.pop()) if len(years) == 1 and not is_span else None
    return None
