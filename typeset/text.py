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
# The packets' and charts' narrower face. DejaVu stands in for the characters that it lacks.
TEXT = "SourceSansPro-Regular"
STRONG = "SourceSansPro-Semibold"
FALLBACK = "Fallback"
FONT_FOLDER = Path(__file__).parent / "fonts"
_STAND_IN = {TEXT: REGULAR, STRONG: BOLD}
_CONTROLS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]")


@cache
def coverage(name: str) -> frozenset[int]:
    """Register one font, and return the code points that it can draw."""
    path = os.environ.get("TRIALWARDEN_FALLBACK_FONT") if name == FALLBACK else FONT_FOLDER / f"{name}.ttf"
    if not path:
        return frozenset()
    font = TTFont(name, str(path))
    pdfmetrics.registerFont(font)
    return frozenset(font.face.charToGlyph)


@cache
def register_fonts() -> dict[str, frozenset[int]]:
    """Register the DejaVu family and any fallback font, and return the code points that each can draw."""
    fonts = {name: coverage(name) for name in (REGULAR, BOLD, FALLBACK) if coverage(name)}
    pdfmetrics.registerFontFamily(REGULAR, normal=REGULAR, bold=BOLD, italic=REGULAR, boldItalic=BOLD)
    return fonts


def runs(text: str, font: str = REGULAR) -> list[tuple[str, str]]:
    """Split text into (font, text) runs. A character that no font has is spelled out, since it would print as a box."""
    own = coverage(font) if font in _STAND_IN else register_fonts()[font]
    if text.isascii() and text.isprintable():
        return [(font, text)]
    text = _CONTROLS.sub(" ", text).replace("\t", " ").replace("\r\n", "\n").replace("\r", "\n")
    if text.isascii() or own.issuperset(map(ord, text)):
        return [(font, text)]

    def drawn(character: str) -> tuple[str, str]:
        for name in (font, _STAND_IN.get(font, font), FALLBACK):
            if character == "\n" or ord(character) in coverage(name):
                return name, character
        return font, f"[U+{ord(character):04X}]"

    return [(name, "".join(part for _, part in run)) for name, run in groupby(map(drawn, text), lambda pair: pair[0])]


def markup(text: object, font: str = REGULAR) -> str:
    """Text for a ReportLab paragraph, which prints as typed whatever tags or entities it holds."""
    parts = (
        escape(part) if name == font else f'<font name="{name}">{escape(part)}</font>'
        for name, part in runs(str(text), font)
    )
    return "".join(parts).replace("\n", "<br/>")
