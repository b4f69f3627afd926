import re
import unicodedata

from django.db.models import Case, F, Q, When
from django.db.models.functions import Length

from safety.models import MeddraRelease, MeddraTerm
from safety.reports.facts import Coding

SHOWN = 20
_WORDS = 8


def release() -> MeddraRelease | None:
    return MeddraRelease.objects.order_by("pk").last()


def loaded() -> bool:
    return MeddraRelease.objects.exists()


def plain(text: str) -> str:
    letters = text.casefold()
    if not letters.isascii():
        letters = "".join(each for each in unicodedata.normalize("NFKD", letters) if not unicodedata.combining(each))
    return " ".join(re.findall(r"[^\W_]+", letters))


def _coding(term: MeddraTerm, version: str) -> Coding:
    return Coding(
        code=term.code,
        version=version,
        term=term.name,
        preferred_term=term.preferred_term,
        organ_class=term.organ_class,
    )


def coding(code_or_name: str) -> Coding | None:
    """The one current term that has this code, or this name."""
    wanted, in_use = plain(code_or_name), release()
    terms = list(MeddraTerm.objects.filter(Q(code=wanted) | Q(plain=wanted), current=True)) if wanted else []
    if len(terms) > 1:  # Names can differ by a sign alone.
        terms = [term for term in terms if term.name.casefold() == code_or_name.strip().casefold()]
    return _coding(terms[0], in_use.version) if in_use and len(terms) == 1 else None


def search(query: str, limit: int = SHOWN) -> list[Coding]:
    """Current terms that hold every word, in any order. The exact name leads, then names that begin so."""
    wanted, in_use = plain(query[:250]), release()
    if not wanted or not in_use:
        return []
    every_word = Q(*(Q(plain__contains=word) for word in wanted.split()[:_WORDS]))
    rank = Case(
        When(Q(plain=wanted) | Q(code=wanted), then=0),
        When(plain__startswith=wanted, then=1),
        When(plain__contains=f" {wanted}", then=2),
        default=3,
    )
    preferred_first = Case(When(name=F("preferred_term"), then=0), default=1)
    terms = MeddraTerm.objects.filter(every_word | Q(code=wanted), current=True)
    return [
        _coding(term, in_use.version) for term in terms.order_by(rank, preferred_first, Length("name"), "code")[:limit]
    ]
