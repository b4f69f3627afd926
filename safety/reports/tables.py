"""Ruled tables that run over as many pages as they need, even within one row."""

from collections.abc import Collection, Sequence

from safety.reports.sheet import LEADING, MARGIN, PAD, SHADE, TOP, Sheet, printable, wrap
from typeset.text import BOLD, REGULAR


def table(
    sheet: Sheet,
    shares: Sequence[float],
    rows: Sequence[Sequence[str]],
    *,
    header: Sequence[str] = (),
    size: float = 7,
    strong: Collection[int] = (),
    figures: Collection[int] = (),
) -> None:
    """Rows in `strong` are bold, and columns in `figures` are set right. With no header, the first column is one."""
    widths = [sheet.width * share / sum(shares) for share in shares]
    step = size * LEADING

    def cells(row: Sequence[str], bold: bool) -> list[tuple[list[str], str]]:
        fonts = [BOLD if bold or (not header and column == 0) else REGULAR for column in range(len(row))]
        return [
            (list(wrap(printable(text), width - 2 * PAD, size, font)) or [""], font)
            for text, width, font in zip(row, widths, fonts, strict=True)
        ]

    def depth(row: list[tuple[list[str], str]]) -> int:
        return max(len(lines) for lines, _ in row)

    def draw(row: list[tuple[list[str], str]], shaded: bool = False) -> None:
        x, height = MARGIN, depth(row) * step + 2 * PAD
        for column, ((lines, font), width) in enumerate(zip(row, widths, strict=True)):
            sheet.frame(x, sheet.y, width, height, SHADE if shaded or (not header and column == 0) else None)
            right = column in figures
            for index, line in enumerate(lines):
                left = x + width - PAD if right else x + PAD
                sheet.text(left, sheet.y + PAD + 1 + index * step, line, size, font, align=right)
            x += width
        sheet.y += height

    def draw_header() -> None:
        if header:
            draw(cells(header, True), shaded=True)

    draw_header()
    for index, texts in enumerate(rows):
        row = cells(texts, index in strong)
        # A row of ordinary height is kept whole; a very tall one starts here and runs on.
        if sheet.make_room(min(depth(row) * step + 2 * PAD, (sheet.bottom - TOP) / 3)):
            draw_header()
        while depth(row) > (room := max(1, int((sheet.bottom - sheet.y - 2 * PAD) / step + 1e-6))):
            draw([(lines[:room], font) for lines, font in row])
            row = [(lines[room:], font) for lines, font in row]
            sheet.new_page()
            draw_header()
        draw(row)
    sheet.y += 10
