"""The frozen data cut that every packet is built from. Nothing here needs Django."""

from reporting.cut.frozen import KINDS, ClosedPart, Cut

__all__ = ["KINDS", "ClosedPart", "Cut"]
