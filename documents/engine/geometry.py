"""Rectangles in points, measured from the top left of a page as it is shown."""

import math
from collections.abc import Iterable
from typing import NamedTuple

Size = tuple[float, float]
SLANT = math.radians(8)
"""Text further than this from level or upright is slanted."""


class Rect(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    @property
    def centre(self) -> tuple[float, float]:
        return (self.left + self.right) / 2, (self.top + self.bottom) / 2

    def holds(self, x: float, y: float) -> bool:
        return self.left <= x <= self.right and self.top <= y <= self.bottom

    def contains(self, other: "Rect") -> bool:
        return self.holds(other.left, other.top) and self.holds(other.right, other.bottom)

    def meets(self, other: "Rect") -> bool:
        return (
            self.left < other.right and other.left < self.right and self.top < other.bottom and other.top < self.bottom
        )

    def grown(self, x: float, y: float) -> "Rect":
        return Rect(self.left - x, self.top - y, self.right + x, self.bottom + y)

    def moved(self, x: float, y: float) -> "Rect":
        return Rect(self.left + x, self.top + y, self.right + x, self.bottom + y)

    def within(self, size: Size) -> "Rect":
        return Rect(max(self.left, 0), max(self.top, 0), min(self.right, size[0]), min(self.bottom, size[1]))

    def turned(self, turns: int, size: Size) -> "Rect":
        """Where this lies once a page of `size` is given quarter turns anticlockwise."""
        rect, (width, height) = self, size
        for _ in range(turns % 4):
            rect = Rect(rect.top, width - rect.right, rect.bottom, width - rect.left)
            width, height = height, width
        return rect

    def unturned(self, turns: int, size: Size) -> "Rect":
        """The reverse of `turned`, for the same page."""
        return self.turned(-turns, turned_size(size, turns)) if turns else self


def steady(length: float) -> float:
    """To a twentieth of a point, rounded off-centre: fonts' widths often end in 5, where the least error would show."""
    return math.floor(length * 20 + 0.37) / 20


def turned_size(size: Size, turns: int) -> Size:
    return (size[1], size[0]) if turns % 2 else size


def union(rects: Iterable[Rect]) -> Rect:
    lefts, tops, rights, bottoms = zip(*rects, strict=True)
    return Rect(min(lefts), min(tops), max(rights), max(bottoms))
