"""Charts as SVG. ReportLab's own writer needs inline styles, which a strict content security policy blocks."""

from collections.abc import Iterator
from itertools import islice
from typing import Any
from xml.sax.saxutils import escape

from reportlab.graphics import shapes

from typeset import lettering
from typeset.charts import Chart
from typeset.text import BOLD, STRONG

FAMILIES = "'Source Sans Pro','Source Sans 3','Segoe UI',Helvetica,Arial,sans-serif"
PIXELS_PER_POINT = 1.6


def to_svg(chart: Chart, width: float = 480, title: str = "") -> str:
    """A whole SVG file for an <img>, with no script, style or outside reference. `width` is in points."""
    drawing = chart.draw(width)
    size = f'width="{width * PIXELS_PER_POINT:.0f}" height="{drawing.height * PIXELS_PER_POINT:.0f}"'
    view = f'viewBox="0 {-drawing.height:.2f} {width:.2f} {drawing.height:.2f}"'
    name = escape("".join(character if character.isprintable() else " " for character in title))
    body = "".join(part for shape in drawing.contents for part in _elements(shape))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} {view} role="img" font-family="{FAMILIES}" '
        f'stroke-linejoin="round"><title>{name}</title>{body}</svg>'
    )


def _colour(colour: Any) -> str:
    return "none" if colour is None else "#" + colour.hexval()[2:]


def _paint(shape: Any) -> str:
    paint = (
        f'fill="{_colour(shape.fillColor)}" stroke="{_colour(shape.strokeColor)}" stroke-width="{shape.strokeWidth}"'
    )
    if shape.fillOpacity not in (None, 1):
        paint += f' fill-opacity="{shape.fillOpacity}"'
    if shape.strokeDashArray:
        paint += f' stroke-dasharray="{" ".join(map(str, shape.strokeDashArray))}"'
    return paint


def _elements(shape: Any) -> Iterator[str]:
    """In SVG y runs down, so each y changes sign."""
    if isinstance(shape, shapes.Group):
        yield f'<g transform="translate({shape.transform[4]:.2f} {-shape.transform[5]:.2f})">'
        for inner in shape.contents:
            yield from _elements(inner)
        yield "</g>"
    elif isinstance(shape, shapes.String):
        # The reader's font may be wider than ours. Holding each label to its measured length prevents overlaps.
        length = lettering.width(shape.text, shape.fontSize, shape.fontName)
        yield (
            f'<text x="{shape.x:.2f}" y="{-shape.y:.2f}" font-size="{shape.fontSize}" '
            f'fill="{_colour(shape.fillColor)}" font-weight="{600 if shape.fontName in (STRONG, BOLD) else 400}" '
            f'textLength="{length:.2f}" lengthAdjust="spacingAndGlyphs">{escape(shape.text)}</text>'
        )
    elif isinstance(shape, shapes.Rect):
        place = f'x="{shape.x:.2f}" y="{-shape.y - shape.height:.2f}" rx="{shape.rx}"'
        yield f'<rect {place} width="{shape.width:.2f}" height="{shape.height:.2f}" {_paint(shape)}/>'
    elif isinstance(shape, shapes.Circle):
        yield f'<circle cx="{shape.cx:.2f}" cy="{-shape.cy:.2f}" r="{shape.r:.2f}" {_paint(shape)}/>'
    elif isinstance(shape, shapes.Path):
        points = (f"{x:g} {-y:g}" for x, y in zip(shape.points[::2], shape.points[1::2], strict=True))
        steps = ("MLCZ"[operator] + " ".join(islice(points, (1, 1, 3, 0)[operator])) for operator in shape.operators)
        yield f'<path d="{"".join(steps)}" {_paint(shape)}/>'
    else:
        raise TypeError(f"No chart is made of {type(shape).__name__}.")
