"""atlas.pdf: the summary, the plates, the tables, the method and the diagnostics."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from lmap.atlas import explanations
from lmap.atlas.areas import AreaTables
from lmap.atlas.contents import Contents, Plate
from lmap.atlas.findings import cautions, key_figures, main_findings
from lmap.atlas.place_tables import area_table, town_table
from lmap.atlas.preview import Preview
from lmap.atlas.sections import Section, window_table
from lmap.atlas.series_report import series_findings
from lmap.files.folder import ResultFolder
from lmap.gauges.totals import years_of
from lmap.mapping.series_analysis.analysed_series import SeriesAnalysis
from lmap.translations import Translator
from lmap.typesetting.elements import (
    BulletList,
    Element,
    FrontMatter,
    Heading,
    KeyFigures,
    Masthead,
    PageBreak,
    Paragraph,
    Picture,
    PicturePage,
    PictureRow,
    TextTable,
)
from lmap.typesetting.typesetter import write_pdf
from lmap.version import __version__

# More than these would push the summary past one page.
_MOST_SUMMARY_WINDOWS = 5
_MOST_FINDINGS_A_KIND = 2
_ANNEX = "A"
_FIGURE_HEIGHT_MM = 165


def write_document(
    contents: Contents,
    preview: Preview,
    sections: list[Section],
    folder: ResultFolder,
    *,
    areas: AreaTables | None = None,
    series: SeriesAnalysis | None = None,
) -> None:
    """Write atlas.pdf, once the plates and the figures are staged. `sections` form its annex."""
    say = contents.say
    windows = _window_table(contents, preview)
    is_in_summary = len(contents.windows) <= _MOST_SUMMARY_WINDOWS
    elements = [
        *_summary(contents, preview, areas, series),
        *(windows if is_in_summary else []),
        PageBreak(),
        *explanations.reading_guide(contents, folder.scratch),
        *_plates(contents),
        *_tables(contents, areas, [] if is_in_summary else windows),
        PageBreak(),
        *explanations.method(contents, is_of_series=series is not None),
        PageBreak(),
        *_annex(contents, sections, folder.staging),
    ]
    made_with = say("Made with lmap {version}.", version=__version__)
    front_matter = FrontMatter(
        contents_title=say("Contents"),
        picture=Picture(contents.cover_map) if contents.cover_map else None,
        foot=contents.credit,
        imprint=[f"{contents.credit} {made_with}", contents.geography.notice(say)],
    )
    masthead = Masthead(contents.name, say("Drought atlas"), _subtitle(contents), contents.logo)
    numbered = list(_numbered(elements, say))
    write_pdf(folder.stage("atlas.pdf"), masthead, numbered, say=say, front_matter=front_matter)


def _subtitle(contents: Contents) -> str:
    if contents.fit is None:
        return contents.say("How often the rains fail, and by how much")
    years = years_of(contents.fit.records)
    return contents.say(
        "How often the rains fail, and by how much, from the records of {first} to {last}",
        first=years[0],
        last=years[-1],
    )


def _summary(
    contents: Contents, preview: Preview, areas: AreaTables | None, series: SeriesAnalysis | None
) -> Iterator[Element]:
    say = contents.say
    yield Heading(say("Summary"))
    scope = say(
        "These figures are for the total rain in this window: {period}.",
        period=contents.lead_window.in_words(say),
    )
    yield Paragraph(f"{contents.extent.note} {scope}".strip(), "lead")
    yield KeyFigures(key_figures(contents, preview))
    if found := main_findings(contents, preview, areas, most=_MOST_FINDINGS_A_KIND):
        yield Heading(say("Findings"), level=2)
        yield BulletList(found)
    doubts = cautions(contents, preview)
    if series:
        doubts += series_findings(series, contents.lead_window, say)
    if doubts:
        yield Heading(say("How far they can be trusted"), level=2)
        yield BulletList(doubts)


def _window_table(contents: Contents, preview: Preview) -> list[TextTable]:
    rows = window_table(contents, preview)
    caption = contents.say("The figures of each window at a typical place.")
    return (
        [TextTable(rows[0], rows[1:], caption)] if len(rows) > 2 else []
    )  # One window needs no comparison.


def _plates(contents: Contents) -> Iterator[Element]:
    chapters = {contents.say("Maps"): True, contents.say("Further maps"): False}
    for chapter, is_main in chapters.items():
        plates = [plate for plate in contents.plates if plate.is_main == is_main]
        for index, plate in enumerate(plates):
            yield _plate_page(plate, chapter if index == 0 else "")


def _plate_page(plate: Plate, chapter: str) -> PicturePage:
    return PicturePage(
        Picture(plate.path, cut_top=plate.title_share),
        title=plate.title,
        caption=plate.caption,
        is_turned=not plate.is_upright,
        chapter=chapter,
    )


def _tables(
    contents: Contents, areas: AreaTables | None, windows: list[TextTable]
) -> list[Element]:
    """The chapter of tables. The main towns stand in for areas, if the user gave none."""
    places = town_table(contents) if areas is None else area_table(contents, areas)
    if not (windows or places):
        return []
    return [PageBreak(), Heading(contents.say("Tables")), *windows, *places]


def _annex(contents: Contents, sections: list[Section], staging: Path) -> Iterator[Element]:
    say = contents.say
    yield Heading(say("Annex: data and diagnostics"), label=_ANNEX)
    for number, section in enumerate(sections, 1):
        yield Heading(section.title, level=2, label=f"{_ANNEX}.{number}")
        yield from _section_body(section, contents, staging)


def _section_body(section: Section, contents: Contents, staging: Path) -> Iterator[Element]:
    say, window = contents.say, contents.lead_window
    yield from map(Paragraph, section.paragraphs)
    if section.table:
        yield TextTable(section.table[0], section.table[1:])
    for name in section.figures:
        path = staging / name.format(window=window.name)
        caption = explanations.figure_caption(name, say) or f"{section.title}."
        yield PictureRow([Picture(path)], caption, most_height_mm=_FIGURE_HEIGHT_MM)


def _numbered(elements: list[Element], say: Translator) -> Iterator[Element]:
    """The elements, with a number for each chapter, plate, table and figure."""
    counts: Counter[str] = Counter()

    def next_number(kind: str) -> int:
        counts[kind] += 1
        return counts[kind]

    for element in elements:
        match element:
            case Heading(level=1, label=""):
                yield replace(element, label=str(next_number("chapter")))
            case PicturePage():
                chapter_label = str(next_number("chapter")) if element.chapter else ""
                label = say("Plate {number}", number=next_number("plate"))
                yield replace(element, label=label, chapter_label=chapter_label)
            case TextTable() if element.caption:
                yield replace(element, label=say("Table {number}", number=next_number("table")))
            case PictureRow():
                yield replace(element, label=say("Figure {number}", number=next_number("figure")))
            case _:
                yield element
