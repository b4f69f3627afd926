"""Range checks whose messages name the parameter. A bad value is refused, never quietly replaced.

Study files are checked with these too, so nothing slow to import belongs here.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise

MAX_LOOKS = 50
CLOSEST_LOOKS = 1e-4
MAX_TOXICITY_PARTICIPANTS = 2000


class ImpossibleDesign(ValueError):
    def __init__(self, parameter: str, cause: str) -> None:
        self.parameter = parameter
        self.cause = cause
        super().__init__(f"{parameter}: {cause}")


def require_between(parameter: str, value: float, low: float, high: float) -> None:
    if not low < value < high:
        raise ImpossibleDesign(parameter, f"It must lie between {low:g} and {high:g}, not {value:g}.")


def require_error_rates(alpha: float, power: float) -> None:
    require_between("alpha", alpha, 0, 0.5)
    require_between("power", power, alpha, 1)


def check_looks(information: Sequence[float]) -> None:
    if any(not later - earlier >= CLOSEST_LOOKS * 0.999 for earlier, later in pairwise([0, *information])):
        raise ImpossibleDesign("looks", f"The information must start above 0 and rise by {CLOSEST_LOOKS:g} or more.")


def check_plan(looks: Sequence[float], efficacy_from: int, futility_from: int) -> None:
    if not 0 < len(looks) <= MAX_LOOKS:
        raise ImpossibleDesign("looks", f"Give from 1 to {MAX_LOOKS} information fractions.")
    check_looks(looks)
    if looks[-1] != 1:
        raise ImpossibleDesign("looks", f"The last look must be at 1, not {looks[-1]:g}.")
    for name, first in (("efficacy", efficacy_from), ("futility", futility_from)):
        if first > len(looks):
            raise ImpossibleDesign(f"{name}.from_look", f"It is {first}, but the last look is number {len(looks)}.")


def check_toxicity_plan(participants: int, rate: float, level: float) -> None:
    require_between("participants", participants, 0, MAX_TOXICITY_PARTICIPANTS + 1)
    require_between("rate", rate, 0, 1)
    require_between("level", level, 0, 0.5)
    if rate**participants > level:
        raise ImpossibleDesign("level", f"Even {participants} toxicities in {participants} would not be rare enough.")


def check_toxicity_table(table: Mapping[int, int]) -> None:
    steps = sorted(table.items())
    if not steps or steps[-1][0] > MAX_TOXICITY_PARTICIPANTS:
        raise ImpossibleDesign("table", f"It must cover from 1 to {MAX_TOXICITY_PARTICIPANTS:,} participants.")
    for size, limit in steps:
        if not 1 <= limit <= size:
            raise ImpossibleDesign("table", f"{limit} toxicities cannot stop a trial of {size} participants.")
    if any(later[1] < earlier[1] for earlier, later in pairwise(steps)):
        raise ImpossibleDesign("table", "The number of toxicities must not fall as participants are added.")
