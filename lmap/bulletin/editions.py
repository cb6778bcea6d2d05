"""The two editions of a bulletin: bulletin.pdf and index.html."""

from pathlib import Path

from lmap.atlas.contents import Contents
from lmap.atlas.page import LayerGroup, Page, write_page
from lmap.atlas.sections import Section, warning_section
from lmap.bulletin.statements import Statements
from lmap.bulletin.text_tables import area_rows, scale_rows, town_rows
from lmap.files.folder import ResultFolder
from lmap.monitoring.kernels import status_name
from lmap.monitoring.periods import last_months, month_in_words
from lmap.typesetting.elements import (
    BulletList,
    Element,
    Heading,
    KeyFigures,
    Masthead,
    Paragraph,
    Picture,
    PicturePage,
    PictureRow,
    TextTable,
)
from lmap.typesetting.typesetter import write_pdf
from lmap.version import __version__

ACCUMULATION, HISTORY = "figures/accumulation.png", "figures/history.png"
_MOST_PRINTED_AREAS = 14  # More would need a fifth page.


def _sections(statements: Statements) -> dict[str, Section]:
    """What both editions show, each with its caption as its paragraph."""
    say, situation = statements.say, statements.situation
    months = last_months(situation.periods.lead_scale, say).lower()
    sections = {
        "scales": Section(
            say("The last months"),
            [say("The first three figures are those of a typical place.")],
            scale_rows(situation, statements.overview, say),
        ),
        "accumulation": Section(
            say("The water year so far"),
            [
                say(
                    "The accumulated rain, as the mean of the area, beside a normal year and the "
                    "three driest. The fan continues it with the remaining months of each earlier "
                    "year."
                )
            ],
            figures=[ACCUMULATION],
        ),
        "history": Section(
            say("Beside earlier years"),
            [
                say(
                    "The median SPI of the area ({months}), in this month of each year.",
                    months=months,
                )
            ],
            figures=[HISTORY],
        ),
    }
    if statements.areas is not None:
        caption = say(
            "The driest come first, with the share of their area in each class ({months}). The "
            "last two columns are for the water year.",
            months=months,
        )
        sections["areas"] = Section(
            say("Areas"), [caption], area_rows(statements.areas, situation, say)
        )
    elif len(towns := statements.towns.head(_MOST_PRINTED_AREAS)):
        caption = say(
            "The figures of the cell at each town ({months}). The last two columns are for the "
            "water year.",
            months=months,
        )
        sections["towns"] = Section(
            say("The main towns"), [caption], town_rows(towns, situation, say)
        )
    return sections


def write_printed(contents: Contents, statements: Statements, folder: ResultFolder) -> None:
    """Write bulletin.pdf, once the plates and the charts are staged."""
    say, sections = contents.say, _sections(statements)
    elements: list[Element] = [
        Paragraph(statements.headline(), "lead"),
        KeyFigures(statements.key_figures()),
        BulletList(statements.findings()),
        Paragraph(statements.caution(), "box"),
        *_printed(sections.pop("accumulation"), contents, folder.staging),
    ]
    elements += [
        PicturePage(
            Picture(plate.path, cut_top=plate.title_share),
            title=plate.title,
            caption=plate.caption,
            is_turned=not plate.is_upright,
        )
        for plate in contents.plates
    ]
    for section in sections.values():
        elements += _printed(section, contents, folder.staging)
    notes = [*statements.notes(), contents.extent.note, _credit(contents)]
    elements.append(Paragraph(" ".join(filter(None, notes)), "note"))
    month = month_in_words(statements.situation.periods.month, say).capitalize()
    masthead = Masthead(contents.name, say("Drought bulletin"), month, contents.logo)
    write_pdf(folder.stage("bulletin.pdf"), masthead, elements, say=say, footer=month)


def _printed(section: Section, contents: Contents, staging: Path) -> list[Element]:
    heading, caption = Heading(section.title, level=2), section.paragraphs[0]
    if section.figures:
        return [heading, PictureRow([Picture(staging / section.figures[0])], caption)]
    head, *rows = section.table
    if len(rows) > _MOST_PRINTED_AREAS:
        caption += " " + contents.say("All {count} are in areas.csv.", count=len(rows))
    return [heading, TextTable(head, rows[:_MOST_PRINTED_AREAS], caption)]


def _credit(contents: Contents) -> str:
    return f"{contents.credit} {contents.say('Made with lmap {version}.', version=__version__)}"


def write_web_page(
    contents: Contents, statements: Statements, files: list[str], folder: ResultFolder
) -> None:
    """Write index.html. It links to `files`."""
    say, periods = contents.say, statements.situation.periods
    names = [layer.name for layer in contents.layers]
    groups = {
        scale: LayerGroup(
            key=f"last{scale}",
            label=f"{last_months(scale, say)}: {period.in_words(say)}",
            layers=[name for name in names if name.startswith(status_name(scale, ""))],
        )
        for scale, period in periods.recent.items()
    }
    outlook = LayerGroup(
        key="outlook",
        label=say("Water year: {period}", period=periods.water_year.in_words(say)),
        layers=[*(name for name in names if name.startswith("outlook_")), "map", "quality"],
    )
    notes = [*statements.notes(), contents.extent.note, _credit(contents)]
    page = Page(
        kind=f"{say('Drought bulletin')} · {month_in_words(periods.month, say)}",
        groups=[*groups.values(), outlook],
        lead=groups[periods.lead_scale],
        sections=[
            Section(say("Findings"), [*statements.findings(), statements.caution()]),
            *_sections(statements).values(),
            Section(say("Data"), list(filter(None, notes))),
            warning_section(contents),
        ],
        files=["bulletin.pdf", "bulletin.qgz", *files],
        headline=statements.headline(),
    )
    write_page(contents, statements.overview.preview, page, folder.stage("index.html"))
