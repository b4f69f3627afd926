"""Each kind of block as bands."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from reportlab.graphics import renderPDF
from reportlab.graphics.shapes import Drawing

from reporting.packet.document import Block, Figure, Heading, Paragraph, Section, Statement, Table, Text, Tiles
from typeset import lettering
from typeset.charts import Chart
from typeset.grid import Grid, GridColumn, GridRow
from typeset.pages import LINE, Band, Pen, text_bands
from typeset.style import ACCENT, ALERT, GRID, INK, MUTED, WASH, tint
from typeset.text import STRONG, TEXT

BODY = 9.3
SMALL = 7.8
TITLE = 9.6


class Setter:
    def __init__(self, width: float, room: float, sections: Sequence[Section]) -> None:
        self.width, self.room = width, room
        self.numbers = {section.key: section.number for section in sections if not section.withheld}

    def section(self, section: Section) -> list[Band]:
        indent = 26 * bool(section.number)
        lines = lettering.wrap(section.title, self.width - indent, 16, STRONG)

        def paint(pen: Pen, top: float) -> None:
            pen.bookmark(top, section.key, f"{section.number} {section.title}", 0)
            pen.text(0, top, section.number, 16, colour=MUTED)
            pen.rule(0, pen.lines(indent, top, lines, 16, STRONG, ACCENT) + 2, self.width, ACCENT, 1)

        heading = Band(len(lines) * 16 * LINE + 3, paint, before=26, keep=True, mark=section.key)
        bands = [heading]
        for before, block in zip([None, *section.blocks], section.blocks, strict=False):
            # The words that introduce a table or figure stay with it.
            bands[-1].keep |= isinstance(before, Paragraph) and not isinstance(block, Heading)
            bands += self.block(block)
        return bands

    def block(self, block: Block) -> list[Band]:
        match block:
            case Heading():
                return text_bands(block.text, self.width, 12, STRONG, ACCENT, before=16, keep=True)
            case Paragraph(tone="note"):
                return text_bands(str(block.text), self.width, 8.5, colour=MUTED, before=7)
            case Paragraph(tone="alert"):
                return text_bands(str(block.text), self.width, BODY, STRONG, ALERT, before=7)
            case Paragraph():
                return text_bands(str(block.text), self.width, BODY, before=7)
            case Statement():
                return [self._statement(block)]
            case Tiles():
                return [self._tiles(block)]
            case Table():
                return self._noted(self._table(block), block.notes if block.rows else ())
            case Figure():
                return self._noted(self._figure(block), block.notes)

    def _title(self, block: Table | Figure, continued: bool = False) -> list[Band]:
        if not block.title:
            return [Band(0, lambda pen, top: None, before=5, keep=True)]
        label = f"{type(block).__name__} {block.number}" if block.number else ""
        indent = lettering.width(label, TITLE, STRONG) + 7 * bool(label)
        lines = lettering.shorten(block.title + ", continued" * continued, self.width - indent, TITLE, STRONG, 8)

        def paint(pen: Pen, top: float) -> None:
            if label and not continued:
                pen.bookmark(top, label, f"{label} {block.title}", 1)
            pen.text(0, top, label, TITLE, STRONG, ACCENT)
            pen.lines(indent, top, lines, TITLE, STRONG)

        bands = [Band(len(lines) * TITLE * LINE, paint, before=14, keep=True)]
        if str(block.caption) and not continued:
            bands += text_bands(str(block.caption), self.width, 8.3, colour=MUTED, before=0.5, keep=True)
        return bands

    def _noted(self, bands: list[Band], notes: Sequence[Text]) -> list[Band]:
        for note in notes:
            bands[-1].keep = True
            bands += text_bands(str(note), self.width, SMALL, colour=MUTED, before=2.5)
        return bands

    def _table(self, table: Table) -> list[Band]:
        if not table.rows:
            return self._title(replace(table, caption="")) + text_bands(
                str(table.empty), self.width, 8.5, TEXT, MUTED, 2
            )
        columns = [GridColumn(str(column.title), column.span, column.words) for column in table.columns]
        rows = [GridRow([str(cell) for cell in row.cells], row.strong, row.indent) for row in table.rows]
        bands: list[Band] = []
        again = self._title(table, continued=True)
        for grid in Grid(columns, rows, self.width).parts():
            header = grid.header()
            bands += [*(again if bands else self._title(table)), header, *grid.body([*again, header])]
        return bands

    def _drawings(self, chart: Chart, room: float) -> Iterator[Drawing]:
        drawing = chart.draw(self.width)
        if drawing.height > room and (halves := chart.halves()):
            for half in halves:
                yield from self._drawings(half, room)
        else:
            yield drawing

    def _figure(self, figure: Figure) -> list[Band]:
        bands: list[Band] = []
        room = self.room - sum(band.height for band in self._title(figure)) - 80

        def band(drawing: Drawing, height: float) -> Band:
            scale = min(1, height / drawing.height)

            def paint(pen: Pen, top: float) -> None:
                pen.canvas.saveState()
                pen.canvas.translate(pen.left, pen.height - top - drawing.height * scale)
                pen.canvas.scale(scale, scale)
                renderPDF.draw(drawing, pen.canvas, 0, 0)
                pen.canvas.restoreState()

            return Band(drawing.height * scale, paint, before=5, smaller=partial(band, drawing))

        for drawing in self._drawings(figure.chart, room):
            bands += [*self._title(figure, continued=bool(bands)), band(drawing, room)]
        return bands

    def _statement(self, statement: Statement) -> Band:
        size, colour = 8.8, ALERT if statement.alert else INK
        topic = lettering.shorten("► " * statement.alert + statement.topic, 92, size, STRONG, 4)
        lines = lettering.shorten(str(statement.text), self.width - 100 - 42, size, lines=40)
        height = max(len(topic), len(lines)) * size * LINE + 6
        number = self.numbers.get(statement.section)

        def paint(pen: Pen, top: float) -> None:
            if statement.alert:
                pen.box(0, top, self.width, height, tint(ALERT, 0.08))
            pen.rule(0, top + height, self.width, GRID)
            pen.lines(3, top + 3, topic, size, STRONG, colour)
            pen.lines(100, top + 3, lines, size)
            if number:
                pen.text(self.width - 3, top + 3.8, f"Section {number}", SMALL, colour=ACCENT, align=1)
                pen.link(0, top, self.width, height, statement.section)

        return Band(height, paint)

    def _tiles(self, block: Tiles) -> Band:
        each = (self.width + 7) / max(len(block.tiles), 1) - 7
        details = [lettering.wrap(str(tile.detail), each - 14, SMALL) for tile in block.tiles]
        labels = [lettering.wrap(tile.label, each - 14, 8.3, STRONG) for tile in block.tiles]
        upper = 6 + max(map(len, labels), default=0) * 8.3 * LINE
        height = upper + 31 + max(map(len, details), default=0) * SMALL * LINE

        def paint(pen: Pen, top: float) -> None:
            for index, tile in enumerate(block.tiles):
                x = index * (each + 7)
                size = min(20, (each - 14) / max(lettering.width(str(tile.value), 1, STRONG), 1))
                pen.box(x, top, each, height, WASH)
                pen.lines(x + 7, top + 6, labels[index], 8.3, STRONG, MUTED)
                pen.text(x + 7, top + upper - 1, str(tile.value), size, STRONG, ACCENT)
                pen.lines(x + 7, top + upper + 25, details[index], SMALL, colour=MUTED)

        return Band(height + 5, paint, before=9)
