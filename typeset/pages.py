"""Pages as stacks of bands. Every band's height is known before any is drawn, so page numbers need no second pass."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from reportlab.lib.colors import Color
from reportlab.pdfgen.canvas import Canvas

from typeset import lettering
from typeset.style import INK
from typeset.text import TEXT, runs

LINE = 1.28
"""The height of a line, as a multiple of its type size."""
# A figure shrinks by up to this much, rather than leave more than this share of a page empty.
MOST_SHRINKAGE, WORTH_FILLING = 0.12, 0.3


class Pen:
    """Draws on a page, with x from the left margin and y down from the top edge."""

    def __init__(self, canvas: Canvas, left: float, height: float) -> None:
        self.canvas, self.left, self.height = canvas, left, height
        self._encoded: dict[tuple, str] = {}

    def text(
        self, x: float, top: float, line: str, size: float, font: str = TEXT, colour: Color = INK, align: float = 0
    ) -> None:
        """One line. `align` is 0 for flush left, 0.5 for centred and 1 for flush right."""
        if not line:
            return
        x -= align and align * lettering.width(line, size, font)
        # Tables repeat the same few texts, so each is encoded once and then only moved into place.
        if (code := self._encoded.get(key := (line, size, font, colour.rgb()))) is None:
            written = self.canvas.beginText()
            written.setFillColor(colour)
            for name, part in runs(line, font):
                written.setFont(name, size)
                written.textOut(part)
            code = self._encoded[key] = written.getCode()
        self.canvas.addLiteral(f"q 1 0 0 1 {self.left + x:.2f} {self.height - top - 0.97 * size:.2f} cm {code} Q")

    def lines(
        self,
        x: float,
        top: float,
        lines: Sequence[str],
        size: float,
        font: str = TEXT,
        colour: Color = INK,
        align: float = 0,
    ) -> float:
        """Returns where the lines end."""
        for number, line in enumerate(lines):
            self.text(x, top + number * size * LINE, line, size, font, colour, align)
        return top + len(lines) * size * LINE

    def box(self, x: float, top: float, width: float, height: float, colour: Color) -> None:
        self.canvas.setFillColor(colour)
        self.canvas.rect(self.left + x, self.height - top - height, width, height, stroke=0, fill=1)

    def rule(self, x: float, y: float, width: float, colour: Color, weight: float = 0.5) -> None:
        self.box(x, y - weight / 2, width, weight, colour)

    def link(self, x: float, top: float, width: float, height: float, destination: str) -> None:
        area = (self.left + x, self.height - top - height, self.left + x + width, self.height - top)
        self.canvas.linkAbsolute("", destination, area, Border="[0 0 0]")

    def bookmark(self, top: float, destination: str, title: str, level: int) -> None:
        self.canvas.bookmarkHorizontalAbsolute(destination, self.height - top + 6)
        self.canvas.addOutlineEntry(" ".join(title.split()), destination, level, closed=True)


Paint = Callable[[Pen, float], object]


@dataclass
class Band:
    height: float
    paint: Paint
    """Called with the pen and the band's top."""
    before: float = 0
    """Space above, which is dropped at the top of a page."""
    keep: bool = False
    """Stays on the same page as the next band, if one page can hold both."""
    repeat: Sequence["Band"] = ()
    """What to put first when this band opens a page, such as a table's header."""
    new_page: bool = False
    mark: str = ""
    """A name by which to find the band's page."""
    smaller: Callable[[float], "Band"] | None = None
    """Gives the band at a lesser height, as a figure can."""


@dataclass
class Page:
    bands: list[tuple[float, Band]] = field(default_factory=list)
    """Each with its distance from the top of the text area."""
    used: float = 0

    def add(self, band: Band) -> None:
        top = self.used + band.before * bool(self.bands)
        self.bands.append((top, band))
        self.used = top + band.height


def text_bands(
    text: str, width: float, size: float, font: str = TEXT, colour: Color = INK, before: float = 0, keep: bool = False
) -> list[Band]:
    """A paragraph, a band to a line, with no line left alone on a page."""
    lines = lettering.wrap(text, width, size, font)

    def band(number: int, line: str) -> Band:
        held = keep or (number in (0, len(lines) - 2) and len(lines) > 1)
        return Band(size * LINE, lambda pen, y: pen.text(0, y, line, size, font, colour), before * (number == 0), held)

    return [band(number, line) for number, line in enumerate(lines)]


def _squeeze(bands: list[Band], start: int, excess: float) -> bool:
    """Take the excess out of a band of the group that begins at `start`, if one can spare it."""
    for index in range(start, len(bands)):
        band = bands[index]
        if band.smaller and excess <= band.height * MOST_SHRINKAGE:
            bands[index] = replace(band.smaller(band.height - excess), keep=band.keep)
            return True
        if not band.keep:
            break
    return False


def paginate(bands: Sequence[Band], room: float) -> list[Page]:
    needs = [0.0] * (len(bands) + 1)
    for index in reversed(range(len(bands))):
        band = bands[index]
        needs[index] = band.before + band.height + needs[index + 1] * band.keep
    pages, bands = [Page()], list(bands)
    for index in range(len(bands)):
        opens_group = index == 0 or not bands[index - 1].keep
        left = room - pages[-1].used
        if opens_group and needs[index] > left > room * WORTH_FILLING and _squeeze(bands, index, needs[index] - left):
            needs[index] = left
        band = bands[index]
        need = needs[index] if opens_group and needs[index] - band.before <= room else band.before + band.height
        if pages[-1].bands and (band.new_page or pages[-1].used + need > room + 0.01):
            pages.append(Page())
            if sum(header.height + header.before for header in band.repeat) + band.height <= room:
                for header in band.repeat:
                    pages[-1].add(header)
        pages[-1].add(band)
    return pages
