"""The one visual language of pages and charts."""

from dataclasses import dataclass

from reportlab.lib.colors import Color, HexColor

INK = HexColor("#1c2733")
MUTED = HexColor("#5a6775")
RULE = HexColor("#b9c2cb")
GRID = HexColor("#e3e8ec")
WASH = HexColor("#f3f6f8")
WHITE = HexColor("#ffffff")
ACCENT = HexColor("#14506b")
ALERT = HexColor("#9c2a1f")
CAUTION = HexColor("#7a5200")


def tint(colour: Color, strength: float) -> Color:
    """The colour thinned with white: 1 is the colour itself."""
    return Color(*(1 - strength * (1 - part) for part in colour.rgb()))


@dataclass(frozen=True)
class Style:
    """Colour never carries a meaning alone: the dash, the marker and the fill's darkness survive grey printing."""

    colour: Color
    dash: tuple[float, ...]
    marker: str
    strength: float

    @property
    def fill(self) -> Color:
        return tint(self.colour, self.strength)


POOLED = Style(ACCENT, (), "circle", 0.8)
STYLES = (
    Style(HexColor("#2b3f55"), (), "circle", 0.9),
    Style(HexColor("#d1560a"), (5, 2), "square", 0.45),
    Style(HexColor("#0a7bbd"), (1.3, 1.7), "triangle", 0.8),
    Style(HexColor("#0b8a62"), (6, 1.8, 1.3, 1.8), "diamond", 0.15),
    Style(HexColor("#9b3f8f"), (10, 2.5), "wedge", 0.6),
    Style(HexColor("#94740a"), (5, 1.6, 1.2, 1.6, 1.2, 1.6), "cross", 0.3),
)


GREYS = (Style(MUTED, (3, 2.5), "cross", 0.3), Style(HexColor("#8793a0"), (1, 2), "diamond", 0.5))
PLAN, LIMIT = -1, -2
"""Style numbers for lines that are no arm's, such as a target or a boundary."""


def style_of(number: int | None) -> Style:
    if number is None:
        return POOLED
    return STYLES[number % len(STYLES)] if number >= 0 else GREYS[(-number - 1) % len(GREYS)]
