"""atlas.pdf: the findings, the plates and the report."""

import gc
import textwrap
from pathlib import Path

import matplotlib.image
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from lmap.atlas.contents import Contents
from lmap.atlas.plates import A4, Plates
from lmap.atlas.sections import Section
from lmap.files.folder import ResultFolder
from lmap.progress import progress_bar
from lmap.reports import drawing
from lmap.version import __version__

# Lengths are in inches, and the sizes of fonts in points.
_PAGE_WIDTH, _PAGE_HEIGHT = A4
_MARGIN = 0.8
_WIDTH = _PAGE_WIDTH - 2 * _MARGIN
_POINTS_AN_INCH = 72
_LETTERS_AN_INCH = 128  # Of a font of size 1.
_BOLD_WIDENING = 1.2
_LINES_AN_INCH = 50  # Of a font of size 1.
_GAP = 0.1  # After a paragraph or a picture.
_WIDE_GAP = 0.15  # Before a section, and after a table.
_SECTION_ROOM = 1.8  # With less room than this, a section starts on a new page.
_TABLE_FONT = 8.5
_TABLE_LINE = 0.15
_PLATE_DPI = 200


def write_document(
    contents: Contents, summary: Section, sections: list[Section], folder: ResultFolder
) -> None:
    """Write atlas.pdf, and each of its plates as a PNG too."""
    metadata = {"Title": contents.name, "Creator": f"lmap {__version__}"}
    with PdfPages(folder.stage("atlas.pdf"), metadata=metadata) as pdf:
        flow = _Flow(pdf)
        flow.text(contents.say("Drought atlas"), 13, colour=drawing.GREY)
        flow.text(contents.name, 20, bold=True)
        flow.section(summary, [])
        flow.end_page()
        _write_plates(contents, pdf, folder)
        for section in sections:
            names = [name.format(window=contents.lead_window.name) for name in section.figures]
            flow.section(section, [folder.staging / name for name in names])
        flow.end_page()


def _write_plates(contents: Contents, pdf: PdfPages, folder: ResultFolder) -> None:
    expected = 1 + sum(layer.is_main for layer in contents.layers)  # The first shows MAP.
    with progress_bar(expected, "Drawing") as bar:
        for name, plate in Plates(contents):
            drawing.save(plate, folder.stage(f"plates/{name}.png"), dpi=_PLATE_DPI)
            pdf.savefig(plate)
            gc.collect()  # A figure holds cycles, and a plate's hold large images.
            bar.update()


class _Flow:
    """Lays text, tables and pictures down A4 pages. Lengths are inches from the top left."""

    def __init__(self, pdf: PdfPages) -> None:
        self._pdf = pdf
        self._page, self._top = Figure(A4), _MARGIN

    def end_page(self) -> None:
        if self._top > _MARGIN:
            self._pdf.savefig(self._page)
        self._page, self._top = Figure(A4), _MARGIN

    def _make_room(self, height: float) -> None:
        if self._top + height > _PAGE_HEIGHT - _MARGIN:
            self.end_page()

    def _put(
        self,
        lines: list[str],
        x: float,
        size: float,
        *,
        align: str = "left",
        bold: bool = False,
        colour: str = "black",
    ) -> None:
        """Draw lines of text from the present height, without moving down."""
        for number, line in enumerate(lines, 1):
            # Lines are 1.25 sizes apart, and 0.3 of a size is left below each baseline.
            baseline = self._top + (number * 1.25 - 0.3) * size / _POINTS_AN_INCH
            self._page.text(
                x / _PAGE_WIDTH,
                1 - baseline / _PAGE_HEIGHT,
                line,
                fontsize=size,
                fontweight="bold" if bold else "normal",
                color=colour,
                horizontalalignment=align,
            )

    def section(self, section: Section, pictures: list[Path]) -> None:
        self._make_room(_SECTION_ROOM)
        self._top += _WIDE_GAP
        self.text(section.title, 13, bold=True)
        for paragraph in section.paragraphs:
            self.text(paragraph, 10)
        if section.table:
            self._table(section.table)
        for path in pictures:
            self._picture(path)

    def text(self, text: str, size: float, *, bold: bool = False, colour: str = "black") -> None:
        letters_a_line = _WIDTH * _LETTERS_AN_INCH / size / (_BOLD_WIDENING if bold else 1)
        line_height = size / _LINES_AN_INCH
        for line in textwrap.wrap(text, int(letters_a_line)):
            self._make_room(line_height)
            self._put([line], _MARGIN, size, bold=bold, colour=colour)
            self._top += line_height
        self._top += _GAP

    def _table(self, rows: list[list[str]]) -> None:
        head, *body = rows
        other_columns = len(head) - 1
        first_width = 4.8 if other_columns == 1 else 1.7
        widths = [first_width] + [(_WIDTH - first_width) / other_columns] * other_columns
        self._row(head, widths, room_below=0.5)  # A head must not end a page.
        self._rule()
        for row in body:
            self._row(row, widths)
        self._top += _WIDE_GAP

    def _row(self, row: list[str], widths: list[float], room_below: float = 0) -> None:
        """Draw a row of a table: its first cell flush left, and the others flush right."""
        cells = []
        for text, width in zip(row, widths, strict=True):
            # Wrapping for a slightly larger font keeps the columns apart.
            letters = int(width * _LETTERS_AN_INCH / (_TABLE_FONT + 1))
            cells.append(textwrap.wrap(text, letters, max_lines=4))
        height = _TABLE_LINE * max(len(lines) for lines in cells) + 0.05
        self._make_room(height + room_below)
        self._put(cells[0], _MARGIN, _TABLE_FONT)
        for column in range(1, len(cells)):
            right_edge = _MARGIN + sum(widths[: column + 1])
            self._put(cells[column], right_edge, _TABLE_FONT, align="right")
        self._top += height

    def _rule(self) -> None:
        """Draw the line under the head of a table."""
        margin = _MARGIN / _PAGE_WIDTH
        y = 1 - (self._top - 0.03) / _PAGE_HEIGHT
        line = Line2D([margin, 1 - margin], [y, y], color=drawing.GREY, linewidth=0.6)
        self._page.add_artist(line)
        self._top += 0.04

    def _picture(self, path: Path) -> None:
        pixels = matplotlib.image.imread(path)[..., :3]
        height = min(_WIDTH * pixels.shape[0] / pixels.shape[1], _PAGE_HEIGHT - 2 * _MARGIN)
        self._make_room(height)
        self._top += height
        axes = self._page.add_axes(
            (
                _MARGIN / _PAGE_WIDTH,
                1 - self._top / _PAGE_HEIGHT,
                _WIDTH / _PAGE_WIDTH,
                height / _PAGE_HEIGHT,
            )
        )
        axes.imshow(pixels, interpolation="none")
        axes.axis("off")
        self._top += _GAP
