"""A form's numbered boxes. What does not fit in one goes on the continuation pages, under the box's number."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

from safety.reports import vocabulary, wording
from safety.reports.facts import CaseReport
from safety.reports.sheet import GREY, LEADING, MARGIN, PAD, Sheet, printable, wrap
from typeset.text import BOLD

LABEL = 5.9
VALUE = 8.0
TICK = 6.5


@dataclass(frozen=True)
class Box:
    label: str
    value: str | None = ""
    share: float = 1
    ticks: Sequence[tuple[str, bool]] = ()
    columns: int = 1


def answer_box(label: str, answer: str, captions: tuple[str, str, str]) -> Box:
    """Ticks for yes, no and not applicable, in the form's own words."""
    ticks = [(text, vocabulary.key(answer) == word) for text, word in zip(captions, vocabulary.ANSWERS, strict=True)]
    return Box(label, ticks=ticks, columns=3)


@dataclass(frozen=True)
class _Overflow:
    label: str
    text: str
    page: int
    x: float
    y: float
    narrow: bool


class Form(Sheet):
    def __init__(self, report: CaseReport, size: tuple[float, float], *, name: str, footer: str) -> None:
        number = wording.report_number(report)
        super().__init__(
            size,
            title=f"{name} {number}",
            running=f"Report {number}  ·  Case version {report.version}  ·  Protocol {report.trial.protocol}",
            marks=wording.marks(report.trial, draft=report.draft, blinded=report.blinded),
            footer=footer,
        )
        self.section = ""  # Set by a form whose numbers start again in each lettered section.
        self._overflows: list[_Overflow] = []

    def row(self, height: float, *boxes: Box, x: float = MARGIN, width: float | None = None) -> None:
        total = sum(box.share for box in boxes)
        for box in boxes:
            across = (width or self.width) * box.share / total
            self.box(x, self.y, across, height, box)
            x += across
        self.y += height

    def box(self, x: float, y: float, width: float, height: float, box: Box) -> None:
        self.frame(x, y, width, height)
        x, width, floor = x + PAD, width - 2 * PAD, y + height - 1
        label = list(wrap(box.label, width, LABEL, BOLD))
        self.lines(x, y + PAD, label, LABEL, BOLD)
        y += PAD + len(label) * LABEL * LEADING + 2
        y = self._ticks(x, y, width, box)
        self._fill(x, y, width, floor - y, box)

    def _ticks(self, x: float, y: float, width: float, box: Box) -> float:
        across = width / box.columns
        for first in range(0, len(box.ticks), box.columns):
            depth = 1
            for column, (label, ticked) in enumerate(box.ticks[first : first + box.columns]):
                left = x + column * across
                self.frame(left, y, TICK, TICK)
                if ticked:
                    # A character rather than two strokes, so that the tick survives text extraction.
                    self.text(left + TICK / 2, y - 0.6, "X", 7.6, BOLD, align=0.5)
                lines = list(wrap(label, across - TICK - 3, 6.2))
                self.lines(left + TICK + 2.5, y + 0.3, lines, 6.2)
                depth = max(depth, len(lines))
            y += depth * 6.2 * LEADING + 3
        return y

    def _fill(self, x: float, y: float, width: float, height: float, box: Box) -> None:
        text = printable(box.value or "")
        for size in (VALUE, 7.0):
            room = int(height / (size * LEADING))
            lines = list(islice(wrap(text, width, size), room + 1))
            if len(lines) <= room:
                self.lines(x, y, lines, size)
                return
        kept = list(islice(wrap(text, width, VALUE), max(int(height / (VALUE * LEADING)) - 1, 0)))
        self.lines(x, y, kept, VALUE)
        rest = text[sum(map(len, kept)) :].lstrip("\n")
        below = y + len(kept) * VALUE * LEADING + 1
        label = wording.joined(", ", self.section and f"Section {self.section}", box.label.split(" (")[0])
        self._overflows.append(_Overflow(label, rest, self.page, x, below, narrow=width < 90))

    def finish(self) -> bytes:
        if self._overflows:
            self.new_page()
            self.text(self.size[0] / 2, self.y, "CONTINUATION", 10.5, BOLD, align=0.5)
            self.y += 16
        for overflow in self._overflows:
            self.heading(f"{overflow.label} (continued from page {overflow.page + 1})", 8)
            here, self.page = self.page, overflow.page
            pointer = f"→ p. {here + 1}" if overflow.narrow else f"Continued on page {here + 1}"
            self.text(overflow.x, overflow.y, pointer, 6.5, BOLD, ink=GREY)
            self.page = here
            self.paragraph(overflow.text, 8.5)
        return self.pdf()
