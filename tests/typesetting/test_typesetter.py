"""Documents, read back by pypdf and drawn by Poppler."""

import shutil
import subprocess

import numpy as np
import pypdf
import pytest
from PIL import Image

from lmap import LmapError, LmapWarning
from lmap.files.inputs import watch_inputs
from lmap.typesetting.elements import (
    BulletList,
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
from lmap.typesetting.embedding import read_logo
from lmap.typesetting.typesetter import write_pdf
from tests.qgis import unavailable

MARKUP = '#panic() *a* _b_ $c$ @d <e> \\ ] "f" -- // `g`'
RED, BLUE = (255, 0, 0), (0, 0, 255)


def texts(path):
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(path).pages]


def red_over_blue():
    image = Image.new("RGB", (61, 40), BLUE)
    image.paste(RED, (0, 0, 61, 10))
    return image


@pytest.fixture
def picture(tmp_path):
    red_over_blue().save(tmp_path / "año #1.png")
    return Picture(tmp_path / "año #1.png")


def test_markup_stays_text_in_every_element(tmp_path, picture):
    elements = [
        Heading(MARKUP),
        *(Paragraph(MARKUP, style) for style in ("body", "lead", "box", "note", "reference")),
        BulletList([MARKUP]),
        KeyFigures([(MARKUP, MARKUP)]),
        TextTable([MARKUP], [[MARKUP]], caption=MARKUP),
        PictureRow([picture, picture], MARKUP, most_height_mm=20),
    ]
    write_pdf(tmp_path / "a.pdf", Masthead(MARKUP, "", MARKUP, picture), elements, footer=MARKUP)
    (page,) = texts(tmp_path / "a.pdf")
    assert page.replace(" ", "").count(MARKUP.replace(" ", "")) == 16


def test_the_contents_and_the_bookmarks_give_the_right_pages(tmp_path, picture):
    elements = [
        Heading("Summary", label="1"),
        PageBreak(),
        PicturePage(picture, "Rain", label="Plate 1", is_turned=True, chapter="Maps"),
        Heading("Next"),
        PageBreak(),
        Heading("Last"),
        PageBreak(),
    ]
    front = FrontMatter("Contents", picture, "Foot", ["Imprint"])
    write_pdf(tmp_path / "a.pdf", Masthead("Chile", "Atlas"), elements, front_matter=front)
    reader = pypdf.PdfReader(tmp_path / "a.pdf")
    contents, summary, maps, (plate,), after, last = reader.outline
    marks = [contents, summary, maps, plate, after, last]
    assert [reader.get_destination_page_number(mark) + 1 for mark in marks] == [2, 3, 4, 4, 5, 6]
    assert plate.title == "Plate 1 Rain"
    turned = [page.mediabox.width > page.mediabox.height for page in reader.pages]
    assert turned == [False, False, False, True, False, False]
    pages = texts(tmp_path / "a.pdf")
    assert "1Summary3Maps4Plate1Rain4Next5Last6" in pages[1].replace(" ", "").replace(".", "")
    assert [page[-1] for page in pages[1:]] == list("23456")


def test_a_title_without_spaces_stays_on_the_cover(tmp_path, picture):
    pdftotext = shutil.which("pdftotext") or unavailable("Poppler")
    title, front = "terraclimate_bali_ppt_1958_2024", FrontMatter("Contents", picture, "", [])
    write_pdf(tmp_path / "a.pdf", Masthead(title), [Heading("One")], front_matter=front)
    # The words within 560 of the page's 595 points.
    box = ["-l", "1", "-x", "0", "-y", "0", "-W", "560", "-H", "842"]
    found = subprocess.run([pdftotext, *box, tmp_path / "a.pdf", "-"], capture_output=True)
    assert title.encode() in found.stdout


def test_a_long_table_repeats_its_head_and_loses_no_row(tmp_path):
    rows = [[f"row{number}x", "1,5"] for number in range(90)]
    write_pdf(tmp_path / "a.pdf", Masthead("T"), [TextTable(["Commune", "Years"], rows)])
    pages = texts(tmp_path / "a.pdf")
    assert len(pages) > 1
    assert all("Commune" in page for page in pages)
    assert all(name in "".join(pages) for name, _ in rows)


def test_letters_that_the_fonts_lack_give_a_warning(tmp_path):
    write_pdf(tmp_path / "a.pdf", Masthead("Ñuñoa Αθήνα Київ Hà Nội"), [Paragraph("≤ 5\x00\n°")])
    with pytest.warns(LmapWarning, match="letters of 東京,"):
        write_pdf(tmp_path / "a.pdf", Masthead("T"), [TextTable(["a"], [["in 東京"]])])


@pytest.mark.parametrize(
    ("mode", "ending", "cut_top"),
    [("RGB", "png", 0), ("P", "png", 0), ("RGBA", "png", 0.25), ("CMYK", "jpg", 0)],
)
def test_a_picture_keeps_its_colours_and_loses_only_what_is_cut(tmp_path, mode, ending, cut_top):
    pdftoppm = shutil.which("pdftoppm") or unavailable("Poppler")
    red_over_blue().convert(mode).save(tmp_path / f"p.{ending}", quality=100)
    row = PictureRow([Picture(tmp_path / f"p.{ending}", cut_top)])
    write_pdf(tmp_path / "a.pdf", Masthead("T"), [row])
    subprocess.run([pdftoppm, "-r", "40", "-singlefile", tmp_path / "a.pdf", tmp_path / "a"])
    pixels = np.asarray(Image.open(tmp_path / "a.ppm"), int)
    red, blue = ((abs(pixels - colour).max(axis=2) < 30).sum() for colour in (RED, BLUE))
    assert red / (red + blue) == pytest.approx(0.25 - cut_top, abs=0.02)


def test_a_logo_is_put_on_white_and_noted_as_an_input(tmp_path):
    Image.new("RGBA", (3200, 100), (0, 0, 0, 0)).save(tmp_path / "clear.png")
    with watch_inputs() as inputs:
        logo = Image.open(read_logo(tmp_path / "clear.png", tmp_path).path)
    assert (logo.size, logo.getpixel((0, 0))) == ((1600, 50), (255, 255, 255))
    assert inputs == [tmp_path / "clear.png"]
    Image.fromarray(np.full((4, 4), 100 * 257, "u2")).save(tmp_path / "deep.png")
    assert Image.open(read_logo(tmp_path / "deep.png", tmp_path).path).getpixel((0, 0))[0] == 100


def test_a_bad_logo_is_refused(tmp_path, picture):
    (tmp_path / "vector.png").write_text("<svg/>")
    (tmp_path / "cut.png").write_bytes(picture.path.read_bytes()[:70])
    Image.new("1", (7000, 7000)).save(tmp_path / "huge.png")
    causes = {"none": "not a file", "vector": "PNG or JPEG", "cut": "PNG or JPEG", "huge": "pixels"}
    for name, cause in causes.items():
        with pytest.raises(LmapError, match=f"--logo: .*{name}.png .*{cause}"):
            read_logo(tmp_path / f"{name}.png", tmp_path)
