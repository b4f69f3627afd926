"""Accepting or refusing a file, and making a PDF of a scan or a photo."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePath
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pypdfium2
import pypdfium2.raw as raw
from PIL import Image, ImageOps, ImageSequence

from documents.engine import pdfium
from documents.engine.geometry import Size
from documents.engine.limits import (
    EXTENSIONS,
    LONGEST_SIDE,
    MOST_BYTES,
    MOST_PAGES,
    MOST_PIXELS,
    SHORTEST_SIDE,
    Refusal,
)
from documents.engine.pages import PageText
from documents.engine.pixels import encode
from documents.engine.writer import PdfWriter

_SIGNATURES = {b"\x89PNG\r\n\x1a\n": "PNG", b"\xff\xd8\xff": "JPEG", b"II*\0": "TIFF", b"MM\0*": "TIFF"}
_ENCRYPTED = "The PDF is encrypted or protected by a password. Ask for an unprotected copy, or print it to a new PDF."
_DAMAGED = "The {} file is damaged or incomplete. Ask for it to be sent or scanned again."
_IMAGE_FAULTS = (OSError, SyntaxError, ValueError, EOFError, TypeError, KeyError, IndexError, struct.error)
_KEPT_PIXELS = 3600
_A4_HEIGHT = 842


class Accepted(NamedTuple):
    format: str
    pages: int


def inspect(path: Path, name: str) -> Accepted:
    """Say what a file is, or raise Refusal. `name` is what its sender called it."""
    size = path.stat().st_size
    if size > MOST_BYTES:
        raise Refusal(f"The file is larger than {MOST_BYTES // 2**20} MB. Split it, or scan it at a lower resolution.")
    if not size:
        raise Refusal("The file is empty.")
    actual = _format(path)
    extension = PurePath(name).suffix.lower()
    if extension and EXTENSIONS.get(extension) != actual:
        raise Refusal(
            f"The file's name ends in {extension}, but it is a {actual} file. Check that it is the right one, "
            "and rename it."
        )
    return Accepted(actual, _pdf_pages(path) if actual == "PDF" else _image_pages(path, actual))


@contextmanager
def as_pdf(path: Path) -> Iterator[Path]:
    """An accepted file as a PDF: itself, or a temporary one with a page for each of its pictures."""
    actual = _format(path)
    if actual == "PDF":
        yield path
        return
    with TemporaryDirectory() as folder:
        converted = Path(folder) / "pages.pdf"
        with converted.open("wb") as out:
            writer = PdfWriter(out)
            for frame in _frames(path, actual):
                image = _flattened(ImageOps.exif_transpose(frame))
                size = _paper_size(image.size, frame.info.get("dpi"))
                image.thumbnail((_KEPT_PIXELS, _KEPT_PIXELS))
                writer.add(encode(np.asarray(image), photographic=actual == "JPEG"), PageText(size))
            writer.finish()
        yield converted


def _format(path: Path) -> str:
    with path.open("rb") as file:
        head = file.read(1024)
    for signature, name in _SIGNATURES.items():
        if head.startswith(signature):
            return name
    if b"%PDF-" in head and not head.startswith(b"PK"):
        return "PDF"
    raise Refusal("The file is not a PDF, PNG, JPEG or TIFF, whatever its name says. Save or scan it as one of those.")


def _check_count(pages: int) -> None:
    if pages > MOST_PAGES:
        raise Refusal(f"The file has more than {MOST_PAGES:,} pages. Split it into smaller files.")


def _pdf_pages(path: Path) -> int:
    try:
        with pdfium.opened(path) as document:
            if raw.FPDF_GetSecurityHandlerRevision(document) != -1:
                raise Refusal(_ENCRYPTED)
            _check_count(len(document))
            sizes = [document.get_page_size(index) for index in range(len(document))]
    except pypdfium2.PdfiumError as error:
        locked = error.err_code in (raw.FPDF_ERR_PASSWORD, raw.FPDF_ERR_SECURITY)
        raise Refusal(_ENCRYPTED if locked else _DAMAGED.format("PDF")) from None
    with path.open("rb") as file:  # pdfium quietly shows what is left of a file that was cut short.
        file.seek(max(0, path.stat().st_size - 4096))
        if not sizes or b"%%EOF" not in file.read():
            raise Refusal(_DAMAGED.format("PDF"))
    for number, size in enumerate(sizes, 1):
        if not SHORTEST_SIDE <= min(size) <= max(size) <= LONGEST_SIDE:
            width, height = (round(side * 25.4 / 72) for side in size)
            raise Refusal(
                f"Page {number} measures {width:,} by {height:,} mm. Print the file to an ordinary paper size."
            )
    return len(sizes)


def _image_pages(path: Path, actual: str) -> int:
    if actual == "TIFF":
        _check_directories(path)
    return sum(1 for _ in _frames(path, actual))


def _check_directories(path: Path) -> None:
    """Follow a TIFF's chain of pages to its end. Pillow only warns of a break in it, and shows the pages before."""
    with path.open("rb") as file:
        order = "<" if file.read(4).startswith(b"II") else ">"
        pages = 0
        try:
            while offset := struct.unpack(f"{order}I", file.read(4))[0]:
                pages += 1
                _check_count(pages)
                file.seek(offset)
                file.seek(offset + 2 + 12 * struct.unpack(f"{order}H", file.read(2))[0])
        except struct.error:
            raise Refusal(_DAMAGED.format("TIFF")) from None


def _frames(path: Path, actual: str) -> Iterator[Image.Image]:
    """Each page of an image file, decoded. The further frames of a photo are previews, not pages."""
    too_large = f"A picture in the file has more than {MOST_PIXELS // 10**6} million pixels. Scan it at 300 dpi."
    try:
        with Image.open(path, formats=[actual]) as image:
            for frame in ImageSequence.Iterator(image) if actual == "TIFF" else [image]:
                if frame.width * frame.height > MOST_PIXELS:
                    raise Refusal(too_large)
                if min(frame.size) < 16 or max(frame.size) > 40 * min(frame.size):
                    raise Refusal(f"A picture of {frame.width:,} by {frame.height:,} pixels cannot be a page.")
                frame.load()
                yield frame
    except (Image.DecompressionBombError, Image.DecompressionBombWarning):
        raise Refusal(too_large) from None
    except _IMAGE_FAULTS:
        raise Refusal(_DAMAGED.format(actual)) from None


def _flattened(image: Image.Image) -> Image.Image:
    """Eight-bit grey or colour, on white: what a transparent pixel hides stays hidden."""
    if image.mode.startswith(("I", "F")):
        values = np.asarray(image, np.float32)
        return Image.fromarray((values.clip(0) * (255 / max(float(values.max()), 1))).astype(np.uint8))
    if image.has_transparency_data:
        return Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA")).convert("RGB")
    return image.convert("L" if image.mode in ("1", "L") else "RGB")


def _paper_size(pixels: tuple[int, int], dpi: tuple[float, float] | None) -> Size:
    """A scanner's resolution is believed, and a fax's differs across and down. A camera's means nothing."""
    if dpi and all(90 <= float(value) <= 1200 for value in dpi):
        width, height = (side * 72 / float(value) for side, value in zip(pixels, dpi, strict=True))
        if min(width, height) >= SHORTEST_SIDE and max(width, height) <= 2 * _A4_HEIGHT:
            return width, height
    return pixels[0] * _A4_HEIGHT / max(pixels), pixels[1] * _A4_HEIGHT / max(pixels)
