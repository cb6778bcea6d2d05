"""atlas.pdf: the findings, the plates and the report."""

import gc
import textwrap
from pathlib import Path
from typing import Any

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

_MARGIN = 0.8
_WIDTH = A4[0] - 2 * _MARGIN
_LETTERS_AN_INCH = 128  # Of a font of size 1.
_PLATE_DPI = 200


def write_document(
    contents: Contents, summary: Section, sections: list[Section], folder: ResultFolder
) -> None:
    """Also writes each plate as a PNG."""
    metadata = {"Title": contents.name, "Creator": f"lmap {__version__}"}
    with PdfPages(folder.stage("atlas.pdf"), metadata=metadata) as pdf:
        flow = _Flow(pdf)
        flow.text(contents.say("Drought atlas"), 13, colour=drawing.GREY)
        flow.text(contents.name, 20, bold=True)
        flow.section(summary, [])
        flow.end_page()
        with progress_bar(sum(each.is_main for each in contents.layers) + 1, "Drawing") as bar:
            for name, plate in Plates(contents):
                drawing.save(plate, folder.stage(f"plates/{name}.png"), dpi=_PLATE_DPI)
                pdf.savefig(plate)
                gc.collect()  # A figure holds cycles, and a plate's hold large images.
                bar.update()
        for section in sections:
            names = [name.format(window=contents.lead_window.name) for name in section.figures]
            flow.section(section, [folder.staging / name for name in names])
        flow.end_page()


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
        if self._top + height > A4[1] - _MARGIN:
            self.end_page()

    def _put(self, lines: list[str], left: float, size: float, **style: Any) -> None:
        for number, line in enumerate(lines, 1):
            baseline = self._top + (number * 1.25 - 0.3) * size / 72
            self._page.text(left / A4[0], 1 - baseline / A4[1], line, fontsize=size, **style)

    def section(self, section: Section, pictures: list[Path]) -> None:
        self._make_room(1.8)
        self._top += 0.15
        self.text(section.title, 13, bold=True)
        for paragraph in section.paragraphs:
            self.text(paragraph, 10)
        if section.table:
            self._table(section.table)
        for path in pictures:
            self._picture(path)

    def text(self, text: str, size: float, *, bold: bool = False, colour: str = "black") -> None:
        for line in textwrap.wrap(
            text, int(_WIDTH * _LETTERS_AN_INCH / size / (1.2 if bold else 1))
        ):
            self._make_room(size / 50)
            self._put([line], _MARGIN, size, fontweight="bold" if bold else "normal", color=colour)
            self._top += size / 50
        self._top += 0.1

    def _table(self, rows: list[list[str]]) -> None:
        others = len(rows[0]) - 1
        first = 4.8 if others == 1 else 1.7
        widths = [first] + [(_WIDTH - first) / others] * others
        for number, row in enumerate(rows):
            room = [int(width * _LETTERS_AN_INCH / 9.5) for width in widths]
            cells = [
                textwrap.wrap(text, letters, max_lines=4)
                for text, letters in zip(row, room, strict=True)
            ]
            height = 0.15 * max(map(len, cells)) + 0.05
            self._make_room(height + (0 if number else 0.5))
            for column, lines in enumerate(cells):
                edge = _MARGIN + (sum(widths[: column + 1]) if column else 0)
                self._put(lines, edge, 8.5, ha="right" if column else "left")
            self._top += height
            if not number:
                level = [1 - (self._top - 0.03) / A4[1]] * 2
                self._page.add_artist(
                    Line2D(
                        [_MARGIN / A4[0], 1 - _MARGIN / A4[0]],
                        level,
                        color=drawing.GREY,
                        linewidth=0.6,
                    )
                )
                self._top += 0.04
        self._top += 0.15

    def _picture(self, path: Path) -> None:
        pixels = matplotlib.image.imread(path)[..., :3]
        height = min(_WIDTH * pixels.shape[0] / pixels.shape[1], A4[1] - 2 * _MARGIN)
        self._make_room(height)
        self._top += height
        axes = self._page.add_axes(
            (_MARGIN / A4[0], 1 - self._top / A4[1], _WIDTH / A4[0], height / A4[1])
        )
        axes.imshow(pixels, interpolation="none")
        axes.axis("off")
        self._top += 0.1
