"""Puts a line of text on every page of a finished PDF, in milliseconds however long the PDF is.

Each page draws one shared form, which starts out blank. Stamping swaps that one object, and adds the fonts it needs.
This reads only files that ReportLab wrote with `reserve`.
"""

import io
import re
from itertools import pairwise

from reportlab.pdfgen.canvas import Canvas

from typeset import lettering
from typeset.pages import Pen
from typeset.style import ALERT
from typeset.text import STRONG, TEXT, coverage

FORM = "Stamp"
_FORM_REFERENCE = re.compile(rb"/FormXob\.Stamp (\d+) 0 R")
_HEIGHT = 30
_SIZE = 7.5


def new_canvas(out: io.BytesIO, size: tuple[float, float]) -> Canvas:
    """A canvas that embeds every font it names, and gives the same bytes each time."""
    coverage(TEXT)
    return Canvas(out, size, invariant=1, pageCompression=1, initialFontName=TEXT, lang="en")


def reserve(canvas: Canvas) -> None:
    """Call once, before the first page. Then call `canvas.doForm(FORM)` on each."""
    canvas.beginForm(FORM)
    canvas.endForm()


def _objects(pdf: bytes) -> list[bytes]:
    """The body of each object, in the order of their numbers."""
    table = int(pdf[pdf.rindex(b"startxref") :].split()[1])
    starts = [int(offset) for offset in re.findall(rb"(\d{10}) 00000 n", pdf[table:])]
    ends = dict(pairwise([*sorted(starts), table]))
    return [pdf[start : ends[start]].partition(b" obj")[2] for start in starts]


def _sheet(text: str, width: float) -> bytes:
    out = io.BytesIO()
    canvas = new_canvas(out, (width, _HEIGHT))
    canvas.beginForm(FORM)
    lines = lettering.shorten(" ".join(text.split()), width - 80, _SIZE, STRONG, 2)
    Pen(canvas, 0, _HEIGHT).lines(width / 2, 2, lines, _SIZE, STRONG, ALERT, 0.5)
    canvas.endForm()
    canvas.doForm(FORM)
    canvas.save()
    return out.getvalue()


def stamp(pdf: bytes, text: str) -> bytes:
    """A copy with the text at the foot of every page."""
    place, box = _FORM_REFERENCE.search(pdf), re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", pdf)
    if not (place and box):
        raise ValueError("This PDF has no place for a stamp.")
    objects, sheet = _objects(pdf), _sheet(text, float(box[1]))
    shift, source = len(objects), _objects(sheet)
    numbers = {int(_FORM_REFERENCE.findall(sheet)[0]): int(place[1])}
    waiting = list(numbers)

    def renumber(reference: re.Match[bytes]) -> bytes:
        if (old := int(reference[1])) not in numbers:
            numbers[old] = shift + len(numbers)
            objects.append(b"")
            waiting.append(old)
        return b"%d 0 R" % numbers[old]

    while waiting:
        old = waiting.pop()
        head, mark, data = source[old - 1].partition(b"stream")
        # Two different subsets of one font must not share a name.
        head = re.sub(rb"(\d+) 0 R", renumber, head).replace(b"/AAAAA", b"/STAMP")
        objects[numbers[old] - 1] = head + mark + data

    out = bytearray(pdf[: pdf.index(b"1 0 obj")])
    table = b"xref\n0 %d\n0000000000 65535 f \n" % (len(objects) + 1)
    for number, body in enumerate(objects, 1):
        table += b"%010d 00000 n \n" % len(out)
        out += b"%d 0 obj" % number + body
    trailer = pdf[pdf.rindex(b"trailer") : pdf.rindex(b"startxref")]
    trailer = re.sub(rb"/Size \d+", b"/Size %d" % (len(objects) + 1), trailer)
    return bytes(out) + table + trailer + b"startxref\n%d\n%%%%EOF\n" % len(out)
