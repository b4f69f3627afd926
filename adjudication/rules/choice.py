"""Who reviews a case, and which cases are read twice."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from hashlib import sha256
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from trials.definition.charter import Reread


@dataclass(frozen=True)
class Candidate:
    user_id: int
    load: int = 0
    """Reviews assigned and not yet signed."""
    signed: int = 0
    specialties: frozenset[str] = frozenset()
    obstacle: str = ""
    """Why this person cannot take the case, if they cannot."""
    familiar: bool = False
    """Has met this case in an earlier reading."""


def ranked(candidates: Iterable[Candidate], specialties: Collection[str]) -> list[Candidate]:
    """Those who may take the case, best first: a stranger to it, a specialist, the lightest load, the fewest signed."""
    wanted = {name.casefold() for name in specialties}

    def order(one: Candidate) -> tuple[bool, bool, int, int, int]:
        layman = wanted.isdisjoint(name.casefold() for name in one.specialties)
        return one.familiar, layman, one.load, one.signed, one.user_id

    return sorted((one for one in candidates if not one.obstacle), key=order)


def in_reread_sample(study_code: str, case_code: str, plan: Reread) -> bool:
    """A draw that depends only on the seed and the case, so an auditor can repeat it and no verdict can sway it."""
    digest = sha256(f"{plan.seed}:{study_code}:{case_code}".encode()).digest()
    return int.from_bytes(digest[:6], "big") < plan.share * 2**48
