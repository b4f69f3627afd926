"""A health-state index, such as the EQ-5D's, from the user's own value set. None ships here: they are licensed."""

import math
from collections.abc import Mapping, Sequence


def index_value(
    answers: Sequence[float],
    *,
    states: Mapping[str, float],
    decrements: Sequence[Sequence[float]],
    constant: float = 0.0,
) -> float:
    """The value of one questionnaire, or NaN if an answer is missing or the value set does not cover it.

    `states` maps digits such as '11213' to values. A state that is not there is 1, less each dimension's decrement
    for its level, less `constant` if any answer is above level 1.
    """
    if not all(answer >= 1 and float(answer).is_integer() for answer in answers):
        return math.nan
    levels = [int(answer) for answer in answers]
    if (state := "".join(map(str, levels))) in states:
        return states[state]
    if not decrements or any(level > len(row) for level, row in zip(levels, decrements, strict=True)):
        return math.nan
    lost = sum(row[level - 1] for level, row in zip(levels, decrements, strict=True))
    return round(1 - lost - (constant if max(levels) > 1 else 0), 10)
