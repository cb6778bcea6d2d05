"""The options of one reading of records, and the account of what was understood."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from lmap.errors import LmapError, Message, name_some, require_choice, warn
from lmap.files.text import require_encoding
from lmap.gauges.coordinates import CrsInput
from lmap.gauges.doubts import doubt, held_doubts
from lmap.gauges.tables.choice import is_same_text, parse_where, rows_where
from lmap.gauges.tables.header import Columns, Header, parse_columns
from lmap.gauges.tables.sheet import Sheet
from lmap.gauges.tables.undecided import EmptyTableError, Proposal

_DECIMAL_MARKS = {"point": ".", "comma": ","}
_UNCOUNTED = (
    "Layout",
    "Encoding",
    "Decimal mark",
    "Units",
    "Rain is in the column",
    "Columns not used",
    "Rows used",
)
Codes = str | float | Sequence[str | float]


class NotRainError(LmapError):
    """A table that holds something else than totals of rain. Among others it is only skipped."""


@dataclass
class Reading:
    """The options for reading some tables, and what has been understood of them so far.

    `facts` counts, over all files, things to tell the user; `examples` places some of them.
    `found` has the names of --sheet and --where that were met.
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
    found: set[tuple[str, str]] = field(default_factory=set)
    is_trial: bool = False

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
        encoding: str | None = None,
        sheet: str | Sequence[str] | None = None,
        where: Columns = None,
    ) -> "Reading":
        if decimal is not None:
            require_choice(decimal, _DECIMAL_MARKS, "--decimal:")
        if date_order is not None:
            require_choice(date_order, ("dmy", "mdy"), "--date-order:")
        if encoding is not None:
            require_encoding(encoding)
        return cls(
            columns=parse_columns(columns),
            units=units,
            missing=_texts(missing),
            trace=_texts(trace),
            decimal=None if decimal is None else _DECIMAL_MARKS[decimal],
            date_order=date_order,
            crs=crs,
            encoding=encoding,
            sheets=_texts(() if sheet is None else sheet),
            where=parse_where(where),
        )

    def on_trial(self, proposals: Sequence[Proposal]) -> "Reading":
        """A reading with more options, whose account is thrown away."""
        trial = replace(self, facts={}, examples={}, roles_found=set(), found=set(), is_trial=True)
        for option, words in proposals:
            match option:
                case "columns":
                    trial.columns = trial.columns | parse_columns(words)
                case "where":
                    trial.where = trial.where | parse_where(words)
                case "missing" | "trace":
                    setattr(trial, option, [*getattr(trial, option), *words])
                case "decimal":
                    trial.decimal = _DECIMAL_MARKS[words[0]]
                case _:
                    setattr(trial, option, words[0])
        return trial

    def as_given(self, option: str) -> Proposal:
        """An option with the words that give it its present value."""
        match option:
            case "columns":
                words = [f"{role}={name}" for role, name in self.columns.items()]
            case "where":
                words = [f"{name}={v}" for name, values in self.where.items() for v in values]
            case "decimal":
                words = [word for word, mark in _DECIMAL_MARKS.items() if mark == self.decimal]
            case _:
                words = _texts(getattr(self, option))
        return Proposal(option, tuple(words))

    @contextmanager
    def tentatively(self) -> Iterator["Reading"]:
        """A reading whose facts and doubts count only if the block ends without an error."""
        attempt = replace(self, facts={}, examples={})
        with held_doubts() as doubts:
            yield attempt
        for topic, counts in attempt.facts.items():
            self.facts.setdefault(topic, Counter()).update(counts)
        self.examples.update(attempt.examples | self.examples)
        for message in doubts:
            doubt(message)

    def chosen(self, sheets: list[Sheet]) -> list[Sheet]:
        """The sheets that --sheet names, with the rows that --where names."""
        titles = [sheet.title for sheet in sheets if sheet.title]
        if self.sheets and titles:
            named = {(n, t) for n in self.sheets for t in titles if is_same_text(n, t)}
            self.found |= {("sheet", name) for name, _ in named}
            if not named:
                raise EmptyTableError(
                    Message(
                        "{name}: has no sheet {wanted}. Its sheets are: {found}.",
                        name=sheets[0].path,
                        wanted=name_some(self.sheets),
                        found=name_some(titles, 12),
                    )
                )
            sheets = [sheet for sheet in sheets if any(sheet.title == t for _, t in named)]
        kept, errors = [], []
        for sheet in sheets:
            try:
                kept.append(self._chosen_rows(sheet))
            except EmptyTableError as error:
                errors.append(error)
        if errors and not kept:
            raise errors[0]
        return kept

    def _chosen_rows(self, sheet: Sheet) -> Sheet:
        for name, values in self.where.items():
            if (narrowed := rows_where(sheet, name, values)) is not None:
                self.found.add(("where", name))
                sheet = narrowed
        return sheet

    def require_choices_found(self) -> None:
        """Refuse a name in --sheet or --where that no table has."""
        for name in self.sheets:
            if ("sheet", name) not in self.found:
                raise LmapError(
                    "--sheet: no workbook has a sheet '{name}'. Check its spelling.", name=name
                )
        for name in self.where:
            if ("where", name) not in self.found:
                raise LmapError(
                    "--where: no table has a column '{name}'. Check its spelling, or give its "
                    "number.",
                    name=name,
                )

    def look_for_named_columns(self, sheet: Sheet) -> None:
        """Note which names of --columns a sheet has. Each must be found in some table."""
        if not self.columns:
            return
        for header in [
            *Header.candidates(sheet, self.columns),
            *Header.by_fit(sheet, self.columns),
        ]:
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
        return [str(line) for line in self.account_messages()]

    def account_messages(self) -> list[Message]:
        """What was understood, once all is read. It also warns of what was impossible."""
        self.require_choices_found()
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
            lines.append(
                Message("{topic}: {facts}", topic=Message(topic), facts=name_some(listed, 8))
            )
        return lines


def _texts(codes: Codes) -> list[str]:
    return [str(code) for code in ([codes] if isinstance(codes, str | int | float) else codes)]
