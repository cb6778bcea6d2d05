"""The options of one reading of records, and the account of what was understood."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from lmap.errors import LmapError, Message, name_some, require_choice, warn
from lmap.gauges.coordinates import CrsInput
from lmap.gauges.tables.header import Columns, Header, parse_columns
from lmap.gauges.tables.sheet import Sheet

_DECIMAL_MARKS = {"point": ".", "comma": ","}
_UNCOUNTED = (
    "Layout",
    "Encoding",
    "Decimal mark",
    "Units",
    "Rain is in the column",
    "Columns not used",
)
Codes = str | float | Sequence[str | float]


class NotRainError(LmapError):
    """A table that holds something else than totals of rain. Among others it is only skipped."""


@dataclass
class Reading:
    """The options for reading some tables, and what has been understood of them so far.

    `facts` counts, over all files, things to tell the user; `examples` places some of them.
    """

    columns: dict[str, str] = field(default_factory=dict)
    units: str | None = None
    missing: Sequence[str] = ()
    trace: Sequence[str] = ()
    decimal: str | None = None
    date_order: str | None = None
    crs: CrsInput | None = None
    encoding: str | None = None
    sheets: Sequence[str] = ()
    where: dict[str, list[str]] = field(default_factory=dict)
    facts: dict[str, Counter[str]] = field(default_factory=dict)
    examples: dict[str, Message] = field(default_factory=dict)
    files: list[Path] = field(default_factory=list)
    roles_found: set[str] = field(default_factory=set)

    @classmethod
    def checked(
        cls,
        columns: Columns = None,
        units: str | None = None,
        missing: Codes = (),
        trace: Codes = (),
        decimal: str | None = None,
        date_order: str | None = None,
        crs: CrsInput | None = None,
    ) -> "Reading":
        if decimal is not None:
            require_choice(decimal, _DECIMAL_MARKS, "--decimal:")
        if date_order is not None:
            require_choice(date_order, ("dmy", "mdy"), "--date-order:")
        return cls(
            columns=parse_columns(columns),
            units=units,
            missing=_texts(missing),
            trace=_texts(trace),
            decimal=None if decimal is None else _DECIMAL_MARKS[decimal],
            date_order=date_order,
            crs=crs,
        )

    def look_for_named_columns(self, sheet: Sheet) -> None:
        """Note which names of --columns a sheet has. Each must be found in some table."""
        if not self.columns:
            return
        for header in Header.candidates(sheet, self.columns):
            self.roles_found |= {
                role for role in self.columns if header.named_column(role) is not None
            }

    def note(self, topic: str, what: str, count: int = 1, place: Message | None = None) -> None:
        """Count a fact under a topic of the account, and keep the place of its first case."""
        if count:
            self.facts.setdefault(topic, Counter())[what] += count
            if place:
                self.examples.setdefault(topic, place)

    def note_flagged(self, flag: str, count: int) -> None:
        """Count values that are missing because they fail their source's own quality flag."""
        self.note("Missing, since a quality flag rejects them", flag, count)

    def account(self) -> list[str]:
        """What was understood, once all is read. It also warns of what was impossible."""
        if unused := sorted(set(self.columns) - self.roles_found):
            raise LmapError(
                "--columns: no table has a column '{column}'. Check its "
                "spelling, or give its number.",
                column=self.columns[unused[0]],
            )
        if impossible := self.facts.get("Impossible"):
            warn(
                "{count} values are negative or impossible and are read as missing; the first is "
                "at {place}.",
                count=impossible.total(),
                place=self.examples["Impossible"],
            )
        lines = []
        for topic, counts in self.facts.items():
            listed = [
                what if topic in _UNCOUNTED or n == 1 else f"{what} ({n:,})"
                for what, n in counts.most_common()
            ]
            lines.append(f"{topic}: {name_some(listed, 8)}")
        return lines


def _texts(codes: Codes) -> list[str]:
    return [str(code) for code in ([codes] if isinstance(codes, str | int | float) else codes)]
