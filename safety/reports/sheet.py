"""Pages drawn from the top down. Text is drawn as typed, never read as markup, and never cut short."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from io import BytesIO
from threading import Lock

from reportlab.lib.colors import Color, HexColor, black
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import Canvas

from safety.reports.wording import visible
from typeset.text import BOLD, REGULAR, register_fonts, runs

MARGIN = 36.0
TOP = 50.0
LEADING = 1.27
PAD = 3.0
GREY = HexColor("#444444")
SHADE = HexColor("#e9edf0")
RED = HexColor("#b00020")
# ReportLab reads a font file through one shared cursor when it embeds a subset.
_EMBEDDING = Lock()


@lru_cache(maxsize=4096)
def _advance(character: str, font: str) -> float:
    return sum(stringWidth(part, name, 1) for name, part in runs(character, font))


def width_of(text: str, size: float, font: str = REGULAR) -> float:
    return size * sum(_advance(character, font) for character in text)


def printable(text: str) -> str:
    return visible(text).replace("\r\n", "\n").replace("\r", "\n").strip("\n")


def wrap(text: str, width: float, size: float, font: str = REGULAR) -> Iterator[str]:
    """Lines that join up to exactly `text`. A word is broken only if it is longer than a line."""
    start, space, used = 0, -1, 0.0
    for at, character in enumerate(text):
        if character == "\n":
            yield text[start : at + 1]
            start, used = at + 1, 0.0
            continue
        advance = size * _advance(character, font)
        if character in " \t":
            space = at
        while space != at and used + advance > width and at > start:
            end = space + 1 if space >= start else at
            yield text[start:end]
            start, used = end, width_of(text[end:at], size, font)
        used += advance
    if start < len(text):
        yield text[start:]


class Sheet:
    """Drawing is put off until `pdf()`, when the number of pages is known."""

    def __init__(self, size: tuple[float, float], *, title: str, running: str, marks: str, footer: str) -> None:
        register_fonts()
        self.size, self.title, self.running, self.marks, self.footer = size, title, running, marks, footer
        self.width, self.bottom = size[0] - 2 * MARGIN, size[1] - 44
        self.pages: list[list[Callable[[Canvas], object]]] = []
        self.page = -1
        self.y = TOP

    def new_page(self) -> None:
        self.pages.append([])
        self.page, self.y = len(self.pages) - 1, TOP

    def text(
        self, x: float, y: float, text: str, size: float, font: str = REGULAR, *, align: float = 0, ink: Color = black
    ) -> None:
        """One line whose top is at `y`. `align` is 0 for left, 0.5 for centre and 1 for right."""
        if not (text := printable(text).replace("\n", " ").rstrip()):
            return

        def draw(canvas: Canvas) -> None:
            line = canvas.beginText(x - align * width_of(text, size, font), self.size[1] - y - size * 0.85)
            line.setFillColor(ink)
            for name, part in runs(text, font):
                line.setFont(name, size)
                line.textOut(part)
            canvas.drawText(line)

        self.pages[self.page].append(draw)

    def lines(self, x: float, y: float, lines: Sequence[str], size: float, font: str = REGULAR) -> None:
        for index, line in enumerate(lines):
            self.text(x, y + index * size * LEADING, line, size, font)

    def rule(self, x: float, y: float, to_x: float, to_y: float, weight: float = 0.5) -> None:
        def draw(canvas: Canvas) -> None:
            canvas.setLineWidth(weight)
            canvas.line(x, self.size[1] - y, to_x, self.size[1] - to_y)

        self.pages[self.page].append(draw)

    def frame(self, x: float, y: float, width: float, height: float, fill: Color | None = None) -> None:
        def draw(canvas: Canvas) -> None:
            canvas.setLineWidth(0.5)
            canvas.setFillColor(fill or black)
            canvas.rect(x, self.size[1] - y - height, width, height, fill=fill is not None)

        self.pages[self.page].append(draw)

    def make_room(self, height: float) -> bool:
        """Turn the page if `height` will not fit, and say whether it turned."""
        if turned := self.y + height > self.bottom:
            self.new_page()
        return turned

    def paragraph(self, text: str, size: float = 9.5, font: str = REGULAR, after: float = 8) -> None:
        for line in wrap(printable(text), self.width, size, font):
            self.make_room(size * LEADING)
            self.text(MARGIN, self.y, line, size, font)
            self.y += size * LEADING
        self.y += after

    def heading(self, text: str, size: float = 10.5) -> None:
        self.y += 6
        self.make_room(80)
        self.paragraph(text, size, BOLD, after=2)
        self.rule(MARGIN, self.y, MARGIN + self.width, self.y)
        self.y += 6

    def pdf(self) -> bytes:
        for index in range(len(self.pages)):
            self.page = index
            self._margins()
        stream = BytesIO()
        canvas = Canvas(
            stream, pagesize=self.size, invariant=True, pageCompression=1, initialFontName=REGULAR, lang="en"
        )
        canvas.setTitle(visible(self.title))
        canvas.setCreator("Trialwarden")
        canvas.setAuthor("")
        canvas.setSubject("")
        for page in self.pages:
            for draw in page:
                draw(canvas)
            canvas.showPage()
        with _EMBEDDING:
            canvas.save()
        return stream.getvalue()

    def _margins(self) -> None:
        right, foot = MARGIN + self.width, self.size[1] - 32
        self.text(self.size[0] / 2, 20, self.marks, 9, BOLD, align=0.5, ink=RED)
        fitting = min(7.0, self.width / max(width_of(self.running, 1), 1))
        self.text(MARGIN, 35, self.running, fitting, ink=GREY)
        self.text(MARGIN, foot, self.footer, 6.5, ink=GREY)
        self.text(right, foot, f"Page {self.page + 1} of {len(self.pages)}", 6.5, align=1, ink=GREY)
