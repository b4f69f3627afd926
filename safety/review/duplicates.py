from datetime import timedelta
from difflib import SequenceMatcher

from safety.facts import Facts

_NEAR = timedelta(days=3)
_SAME_ILLNESS = timedelta(days=30)


def resemblance(one: Facts, other: Facts) -> str:
    """Why two cases of one participant may be one occurrence. Empty if nothing suggests it."""
    if "death" in one.seriousness & other.seriousness:
        return "Both report a death."
    if one.admitted and one.admitted == other.admitted:
        return "Both have the same admission."
    first, second = one.day("onset"), other.day("onset")
    gap = max(first.earliest - second.latest, second.earliest - first.latest) if first and second else None
    similar = any(alike(name, other_name) for name in one.names for other_name in other.names)
    if similar and (gap is None or gap <= _SAME_ILLNESS):
        return "The terms are alike, and the onsets may be within 30 days."
    if first and second and first.complete and second.complete and gap is not None and gap <= _NEAR:
        return "The onsets are within 3 days."
    return ""


def same_occurrence(one: Facts, other: Facts) -> bool:
    """Sure enough to join two reports without asking: both a death, the same day of onset, or like terms days apart."""
    if "death" in one.seriousness & other.seriousness:
        return True
    first, second = one.day("onset"), other.day("onset")
    near = bool(
        first and second and first.complete and second.complete and abs(first.earliest - second.earliest) <= _NEAR
    )
    return near and (first == second or any(alike(name, theirs) for name in one.names for theirs in other.names))


def alike(one: str, other: str) -> bool:
    return one in other or other in one or SequenceMatcher(None, one, other).ratio() >= 0.8
