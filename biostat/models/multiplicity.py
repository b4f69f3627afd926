"""Testing several hypotheses while holding the chance of any false claim."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Decision:
    level: float
    rejected: bool


def fallback(p_values: Sequence[float | None], levels: Sequence[float]) -> list[Decision]:
    """Wiens's procedure (Pharm Stat 2003): each test has its own level, plus the last one's if that succeeded.

    A test that could not be done (None) fails, and keeps its level.
    """
    decisions, carried = [], 0.0
    for p, own in zip(p_values, levels, strict=True):
        level = round(own + carried, 12)
        rejected = p is not None and p <= level
        decisions.append(Decision(level, rejected))
        carried = level if rejected else 0.0
    return decisions


def bonferroni(p_values: Sequence[float | None], alpha: float) -> list[Decision]:
    level = alpha / len(p_values)
    return [Decision(level, p is not None and p <= level) for p in p_values]
