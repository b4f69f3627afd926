"""When reviews agree, and what a panel does next."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from enum import Enum, auto
from itertools import combinations
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from trials.definition.charter import Agreement, Charter

CONFIRMED, DISCONFIRMED, INSUFFICIENT = "confirmed", "disconfirmed", "insufficient"
VERDICTS = {CONFIRMED: "Confirmed", DISCONFIRMED: "Disconfirmed", INSUFFICIENT: "Insufficient evidence"}


@dataclass(frozen=True)
class Opinion:
    verdict: str
    type: str
    onset: date
    grade: str = ""


class Next(Enum):
    WAIT = auto()
    DECIDE = auto()
    THIRD = auto()
    MEETING = auto()


def differences(one: Opinion, other: Opinion, rule: Agreement) -> list[str]:
    """The parts on which two opinions differ in a way that the charter minds."""
    if one.verdict != other.verdict:
        return ["verdict"]
    if one.verdict != CONFIRMED:
        return []
    apart = {
        "type": rule.type and one.type != other.type,
        "grade": rule.grade and one.grade != other.grade,
        "onset": rule.onset_days is not None and abs((one.onset - other.onset).days) > rule.onset_days,
    }
    return [part for part, differs in apart.items() if differs]


def majority(opinions: Sequence[Opinion], rule: Agreement) -> list[Opinion]:
    """The largest group, of more than half, in which every two agree. Of two such groups, the earlier onset wins."""
    ordered = sorted(opinions, key=lambda opinion: opinion.onset)
    for size in range(len(ordered), len(ordered) // 2, -1):
        for group in combinations(ordered, size):
            if not any(differences(one, other, rule) for one, other in combinations(group, 2)):
                return list(group)
    return []


def next_step(opinions: Sequence[Opinion], seats: int, charter: Charter) -> Next:
    """What follows these signed opinions on a panel of `seats`. Every seat signs, even if two already agree."""
    if len(opinions) < seats:
        return Next.WAIT
    if majority(opinions, charter.agreement):
        return Next.DECIDE
    return Next.THIRD if seats == 2 and charter.disagreement == "third_reviewer" else Next.MEETING


def joint_opinion(group: Sequence[Opinion], reported: Opinion) -> Opinion:
    """One opinion for a group that agrees. It never depends on who signed first.

    The earliest onset stands. A type that the group need not share goes to the commonest, then to the reported one.
    A grade without a majority is left out.
    """
    types = [opinion.type for opinion in group]
    type_ = max(sorted(types), key=lambda code: (types.count(code), code == reported.type))
    if group[0].verdict != CONFIRMED and 2 * types.count(type_) <= len(types):
        return replace(reported, verdict=group[0].verdict, onset=min(opinion.onset for opinion in group))
    grades = [opinion.grade for opinion in group if opinion.type == type_]
    grade = next((code for code in grades if 2 * grades.count(code) > len(grades)), "")
    return Opinion(group[0].verdict, type_, min(opinion.onset for opinion in group), grade)
