"""Pictures in the form that the typesetter takes fastest.

Typst decodes each PNG and compresses it again, but it copies a page of a PDF as it is. PDF can hold
the compressed rows of a PNG unchanged, so each picture is handed over as a PDF of one page.
"""

import io
import struct
import warnings
from collections import defaultdict
from pathlib import Path

from PIL import Image, ImageOps

from lmap.errors import LmapError
from lmap.files import FilePath
from lmap.files.inputs import note_inputs
from lmap.typesetting.elements import Picture

_PNG_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_RGB, _PALETTE = 2, 3  # Colour types of PNG.
_FORMATS = ("PNG", "JPEG")
_MOST_LOGO_PIXELS = 40_000_000
_LOGO_SIDE = 1600  # Pixels that are kept; more would not show in print.


def read_logo(source: FilePath | None, scratch: Path) -> Picture | None:
    """Check a user's logo, and leave a copy that is ready to print in the folder `scratch`."""
    if source is None:
        return None
    path = Path(source)
    if not path.is_file():
        raise LmapError("--logo: {path} is not a file. Check its name and folder.", path=path)
    note_inputs([path])
    try:
        with (
            warnings.catch_warnings(action="error", category=Image.DecompressionBombWarning),
            Image.open(path, formats=_FORMATS) as image,
        ):
            if image.width * image.height > _MOST_LOGO_PIXELS:
                raise Image.DecompressionBombError
            logo = _on_white(image)
    except (Image.DecompressionBombError, Image.DecompressionBombWarning):
        raise LmapError(
            "--logo: {path} has more than {most:,} pixels. Save a smaller copy.",
            path=path,
            most=_MOST_LOGO_PIXELS,
        ) from None
    except (OSError, SyntaxError, ValueError):  # Pillow raises all three for a damaged file.
        raise LmapError(
            "--logo: {path} cannot be read as a PNG or JPEG picture. Save it as one of those.",
            path=path,
        ) from None
    logo.thumbnail((_LOGO_SIDE, _LOGO_SIDE))
    scratch.mkdir(parents=True, exist_ok=True)
    copy = scratch / "logo.png"
    logo.save(copy)
    return Picture(copy)


def _on_white(image: Image.Image) -> Image.Image:
    """The picture in RGB, upright, as it looks on white paper."""
    if image.mode.startswith("I"):  # Converting 16 bits of grey would clip them, not scale them.
        image = image.convert("I").point(lambda grey: grey * (1 / 257))
    coloured = (ImageOps.exif_transpose(image) or image).convert("RGBA")
    paper = Image.new("RGB", coloured.size, "white")
    paper.paste(coloured, mask=coloured)
    return paper


def write_as_pdf(picture: Picture, target: Path) -> float:
    """Write a picture as a PDF of one page, and return its width divided by its height."""
    chunks = _plain_chunks(picture.path.read_bytes())
    if chunks is None:
        with Image.open(picture.path, formats=_FORMATS) as image:
            plain = io.BytesIO()
            _on_white(image).save(plain, "PNG", compress_level=3)
        chunks = _chunks(plain.getvalue())
    width, height, bits, colour_type = struct.unpack(">IIBB", chunks[b"IHDR"][:10])
    space, channels = "/DeviceRGB", 3
    if colour_type == _PALETTE:
        palette = chunks[b"PLTE"]
        space, channels = f"[/Indexed /DeviceRGB {len(palette) // 3 - 1} <{palette.hex()}>]", 1
    shown_height = max(round(height * (1 - picture.cut_top)), 1)
    page = (
        f"<</Type /Page /Parent 2 0 R /MediaBox [0 0 {width} {shown_height}] "
        "/Resources <</XObject <</Picture 5 0 R>>>> /Contents 4 0 R>>"
    )
    description = (
        f"/Type /XObject /Subtype /Image /Width {width} /Height {height} /ColorSpace {space} "
        f"/BitsPerComponent {bits} /Filter /FlateDecode /DecodeParms <</Predictor 15 "
        f"/Colors {channels} /BitsPerComponent {bits} /Columns {width}>>"
    )
    objects = [
        b"<</Type /Catalog /Pages 2 0 R>>",
        b"<</Type /Pages /Kids [3 0 R] /Count 1>>",
        page.encode(),
        _stream("", f"{width} 0 0 {height} 0 0 cm /Picture Do".encode()),
        _stream(description, chunks[b"IDAT"]),
    ]
    target.write_bytes(_pdf_file(objects))
    return width / shown_height


def _chunks(png: bytes) -> dict[bytes, bytes]:
    """The content of a PNG's chunks, with those of one type joined."""
    pieces = defaultdict(list)
    position = len(_PNG_SIGNATURE)
    while position < len(png):
        length, kind = struct.unpack_from(">I4s", png, position)
        pieces[kind].append(png[position + 8 : position + 8 + length])
        position += length + 12  # With the length, the type and the checksum.
    return {kind: b"".join(parts) for kind, parts in pieces.items()}


def _plain_chunks(content: bytes) -> dict[bytes, bytes] | None:
    """The chunks of a PNG that PDF can hold as it is: in colour, opaque and not interlaced."""
    if not content.startswith(_PNG_SIGNATURE):
        return None
    chunks = _chunks(content)
    colour_type, is_interlaced = chunks[b"IHDR"][9], chunks[b"IHDR"][12]
    is_plain = colour_type in (_RGB, _PALETTE) and not is_interlaced and b"tRNS" not in chunks
    return chunks if is_plain else None


def _stream(description: str, data: bytes) -> bytes:
    return f"<<{description} /Length {len(data)}>>\nstream\n".encode() + data + b"\nendstream"


def _pdf_file(objects: list[bytes]) -> bytes:
    """A PDF of these objects, which are numbered from 1. The first is its catalogue."""
    body, index = b"%PDF-1.5\n", "0000000000 65535 f \n"
    for number, content in enumerate(objects, 1):
        index += f"{len(body):010} 00000 n \n"
        body += b"%d 0 obj\n%b\nendobj\n" % (number, content)
    size = len(objects) + 1
    trailer = f"trailer\n<</Size {size} /Root 1 0 R>>\nstartxref\n{len(body)}\n%%EOF\n"
    return body + f"xref\n0 {size}\n{index}{trailer}".encode()
