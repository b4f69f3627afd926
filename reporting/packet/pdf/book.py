"""The cover, the contents, and what every page carries."""

import io
from dataclasses import replace

from reportlab.lib.pagesizes import A4, LETTER

from reporting import formats
from reporting.packet.document import Document, Figure
from reporting.packet.pdf.blocks import SMALL, Setter
from typeset import lettering, stamp
from typeset.pages import Pen, paginate
from typeset.style import ACCENT, ALERT, CAUTION, GRID, INK, MUTED, RULE, WHITE, tint
from typeset.text import STRONG, TEXT

MARGIN = 46
TOP = 62
BOTTOM = 56
AUDIENCE = {
    True: "Results by arm. For members of the monitoring board and the unblinded statisticians only. "
    "Do not share it with the sponsor, the investigators or anyone who works with participants.",
    False: "All arms together. For the sponsor, the investigators and the monitoring board.",
}
AFTER_THE_LOCK = "Results by arm. It unblinds whoever reads it, so share it only once the trial's blind is lifted."


def render_pdf(document: Document) -> bytes:
    size = LETTER if document.paper == "letter" else A4
    width, room = size[0] - 2 * MARGIN, size[1] - TOP - BOTTOM
    setter = Setter(width, room, document.sections)
    sections = [setter.section(section) for section in document.sections if not section.withheld]
    if len(paginate(sections[0], room)) > 1:
        # The first page must stay one page, and its curves are drawn again further on.
        first = document.sections[0]
        sections[0] = setter.section(
            replace(first, blocks=[block for block in first.blocks if not isinstance(block, Figure)])
        )
    for bands in sections[1:2]:
        bands[0].new_page = True
    pages = paginate([band for bands in sections for band in bands], room)
    starts = {band.mark: number for number, page in enumerate(pages, 2) for _, band in page.bands if band.mark}
    titles = {section.key: section.title for section in document.sections}

    out = io.BytesIO()
    canvas = stamp.new_canvas(out, size)
    canvas.setTitle(f"{document.code}: {'closed' if document.closed else 'open'} {document.name.lower()}")
    canvas.setSubject(document.title)
    canvas.setAuthor("")
    canvas.setCreator("Trialwarden")
    frozen = document.frozen_at.strftime("D:%Y%m%d%H%M%S%z")
    canvas.setDateFormatter(lambda *_: f"{frozen[:19]}'{frozen[19:21]}'")
    stamp.reserve(canvas)
    pen = Pen(canvas, MARGIN, size[1])
    _cover(pen, document, width, starts)
    _finish_page(pen, document, width, "", 1, len(pages) + 1)
    current = ""
    for number, page in enumerate(pages, 2):
        running = titles.get(page.bands[0][1].mark, current)
        for top, band in page.bands:
            band.paint(pen, TOP + top)
            current = titles.get(band.mark, current)
        _finish_page(pen, document, width, running, number, len(pages) + 1)
    canvas.showOutline()
    canvas.save()
    return out.getvalue()


def _finish_page(pen: Pen, document: Document, width: float, section: str, number: int, total: int) -> None:
    badges = [("CLOSED", ALERT, WHITE) if document.closed else ("OPEN", ACCENT, WHITE)]
    warnings = (("SIMULATED DATA", document.simulated), ("DRAFT", document.draft))
    badges += [(word, tint(CAUTION, 0.18), CAUTION) for word, applies in warnings if applies]
    x = width
    for word, ground, ink in badges:
        wide = lettering.width(word, SMALL, STRONG) + 12
        pen.box(x - wide, 28, wide, 13, ground)
        pen.text(x - wide / 2, 29.6, word, SMALL, STRONG, ink, 0.5)
        x -= wide + 4
    if number > 1:
        about = f"{document.name}  ·  cutoff {formats.day(document.cutoff)}"
        [code] = lettering.shorten(document.code, x - lettering.width(about, SMALL) - 20, SMALL, STRONG)
        pen.text(0, 29.6, code, SMALL, STRONG)
        pen.text(lettering.width(code, SMALL, STRONG) + 8, 29.6, about, SMALL, colour=MUTED)
    foot = pen.height - 42
    pen.rule(0, foot - 3, width, GRID)
    pen.text(0, foot, section, SMALL, colour=MUTED)
    pen.text(width, foot, f"Page {number} of {total}", SMALL, colour=MUTED, align=1)
    pen.canvas.doForm(stamp.FORM)
    pen.canvas.showPage()


def _cover(pen: Pen, document: Document, width: float, starts: dict[str, int]) -> None:
    colour = ALERT if document.closed else ACCENT
    pen.bookmark(0, "cover", "Cover and contents", 0)
    pen.box(-MARGIN, 0, 9, pen.height, colour)
    y = pen.lines(0, 84, lettering.wrap(document.code, width, 12, STRONG), 12, STRONG, MUTED)
    size: float = 23 if len(document.title) < 120 else 13
    y = pen.lines(0, y + 2, lettering.shorten(document.title, width, size, STRONG, 7), size, STRONG, INK)
    side = "Closed" if document.closed else "Open"
    y = pen.lines(0, y + 12, [f"{side} {document.name.lower()}"], 17, TEXT, colour)
    locked = document.kind == "final" and not document.draft
    audience = AFTER_THE_LOCK if locked and document.closed else AUDIENCE[document.closed]
    y = pen.lines(0, y + 3, lettering.wrap(audience, width * 0.85, 9.3), 9.3, colour=MUTED) + 14
    frozen = document.frozen_at
    facts = {
        "Data cutoff": formats.day(document.cutoff),
        "Frozen": f"{formats.day(frozen)}, {frozen:%H:%M} {frozen.tzname()}",
        "Fingerprint": document.fingerprint,
    }
    if document.simulated:
        facts["Simulated"] = "These data are made up. They describe no real participant or treatment."
    if document.draft:
        facts["Draft"] = "The database was not locked when this cut was frozen."
    if locked:
        facts["Locked"] = "The database was under a signed lock when this cut was frozen."
    for label, fact in facts.items():
        pen.text(0, y, label, 9.3, STRONG)
        y = pen.lines(72, y, [fact], 9.3) + 2

    y = pen.lines(0, y + 24, ["Contents"], 12, STRONG, ACCENT) + 3
    pen.rule(0, y, width, RULE)
    step = min(19, (pen.height - BOTTOM - y) / len(document.sections))
    size = min(9.6, step * 0.7)
    for section in document.sections:
        top, ink = y + (step - size * 1.25) / 2, MUTED if section.withheld else INK
        title = "Not part of the open packet" if section.withheld else section.title
        pen.text(0, top, section.number, size, colour=MUTED)
        pen.text(22, top, title, size, TEXT if section.number else STRONG, ink)
        if not section.withheld:
            pen.text(width, top, str(starts[section.key]), size, align=1)
            pen.link(0, y, width, step, section.key)
        y += step
        pen.rule(0, y, width, GRID, 0.4)
