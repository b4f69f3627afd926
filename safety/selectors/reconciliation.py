"""Where reconciliation with the partner stands."""

from calendar import monthrange
from datetime import date, datetime

from django.db.models import Count, F, Min, Q, QuerySet
from django.db.models.functions import Coalesce
from django.utils import timezone

from safety.models import CaseVersion, Reconciliation, ReconciliationLine, SafetyCase
from safety.selectors import rules
from trials.definition.reporting_rules import ReportingRule
from trials.models import Study

PARTNER = "partner"
MONTHS_APART = 3
DAYS_OF_WARNING = 14
_OPEN = ~Q(result=ReconciliationLine.Result.AGREES) & Q(resolved=None)


def partner_rules(study: Study, book: dict[str, ReportingRule] | None = None) -> list[str]:
    """The rules under which blinded staff send cases to the partner. A case that it lacks goes under the first."""
    book = book or study.definition.safety.all_rules
    return [
        code for code, rule in book.items() if rule.recipient == PARTNER and not (rule.site_duty or rule.regulatory)
    ]


def too_late_for_the_list(study: Study, reconciliation: Reconciliation) -> datetime:
    """The partner's list cannot show a report that went from then on.

    On the list's own day, only a report that went after the comparison is known to be the later.
    """
    return min(rules.calendar(study).end_of(reconciliation.as_of), reconciliation.made)


def reconciliations(study: Study) -> QuerySet[Reconciliation]:
    disagreeing = ~Q(lines__result=ReconciliationLine.Result.AGREES)
    return (
        Reconciliation.objects.filter(study=study)
        .select_related("study", "signature")
        .annotate(compared=Count("lines"), discrepancies=Count("lines", filter=disagreeing))
        .order_by("-pk")
    )


def under_way(study: Study) -> Reconciliation | None:
    """The latest, unless it is signed. An earlier unsigned one was replaced by it."""
    latest = Reconciliation.objects.filter(study=study).order_by("pk").last()
    return latest if latest and not latest.signature_id else None


def open_lines(reconciliation: Reconciliation) -> QuerySet[ReconciliationLine]:
    return reconciliation.lines.filter(_OPEN).select_related("case")


def last_signed(study: Study) -> Reconciliation | None:
    return Reconciliation.objects.filter(study=study).exclude(signature=None).order_by("as_of", "pk").last()


def standing_versions(study: Study) -> QuerySet[CaseVersion]:
    versions = CaseVersion.objects.filter(case__study=study, number=F("case__version"))
    return versions.select_related("case__participant").order_by("case__code")


def changed_since_signed(study: Study) -> int:
    """How many cases have news that no signed reconciliation covers. Before a database lock it should be none."""
    cases = SafetyCase.objects.filter(study=study)
    if signed := last_signed(study):
        later = Q(versions__recorded__gt=signed.made) | Q(last_received__date__gt=signed.as_of)
        with timezone.override(study.zone):
            return cases.filter(later).distinct().count()
    return cases.count()


def next_due(study: Study) -> date | None:
    """Three months after the last signed list, or after the first case. None without a partner, or once all is done."""
    if not partner_rules(study) or (study.locked_at and not changed_since_signed(study)):
        return None
    if signed := last_signed(study):
        return _months_later(signed.as_of)
    # A case that came in as history counts from then: its earlier reconciliations were made elsewhere.
    since = Min(Coalesce("historical_until", "first_received"))
    first = SafetyCase.objects.filter(study=study).aggregate(first=since)["first"]
    return _months_later(first.astimezone(study.zone).date()) if first else None


def _months_later(day: date) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + MONTHS_APART, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))
