"""The vendored fonts, and users' text made safe for ReportLab."""

import os
import re
from functools import cache
from itertools import groupby
from pathlib import Path
from xml.sax.saxutils import escape

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

REGULAR = "DejaVuSans"
BOLD = "DejaVuSans-Bold"
FALLBACK = "Fallback"
FONT_FOLDER = Path(__file__).parent / "fonts"
_CONTROLS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]")


@cache
def register_fonts() -> dict[str, frozenset[int]]:
    """Register the fonts once, and return the code points that each can draw."""
    paths = {name: FONT_FOLDER / f"{name}.ttf" for name in (REGULAR, BOLD)}
    if fallback := os.environ.get("TRIALWARDEN_FALLBACK_FONT"):
        paths[FALLBACK] = Path(fallback)
    coverage = {}
    for name, path in paths.items():
        font = TTFont(name, str(path))
        pdfmetrics.registerFont(font)
        coverage[name] = frozenset(font.face.charToGlyph)
    pdfmetrics.registerFontFamily(REGULAR, normal=REGULAR, bold=BOLD, italic=REGULAR, boldItalic=BOLD)
    return coverage


def runs(text: str, font: str = REGULAR) -> list[tuple[str, str]]:
    """Split text into (font, text) runs. A character that no font has is spelled out, since it would print as a box."""
    coverage = register_fonts()
    text = _CONTROLS.sub(" ", text).replace("\t", " ").replace("\r\n", "\n").replace("\r", "\n")
    if text.isascii():
        return [(font, text)]

    def drawn(character: str) -> tuple[str, str]:
        if character == "\n" or ord(character) in coverage[font]:
            return font, character
        if ord(character) in coverage.get(FALLBACK, ()):
            return FALLBACK, character
        return font, f"[U+{ord(character):04X}]"

    return [(name, "".join(part for _, part in run)) for name, run in groupby(map(drawn, text), lambda pair: pair[0])]


def markup(text: object, font: str = REGULAR) -> str:
    """Text for a ReportLab paragraph, which prints as typed whatever tags or entities it holds."""
    parts = (
        escape(part) if name == font else f'<font name="{name}">{escape(part)}</font>'
        for name, part in runs(str(text), font)
    )
    return "".join(parts).replace("\n", "<br/>")
