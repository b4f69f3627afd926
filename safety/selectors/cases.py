"""Cases and what hangs on them. All of it is the same for either arm; site staff see their own sites."""

from datetime import timedelta

from django.db.models import Q, QuerySet
from django.shortcuts import get_object_or_404
from django.utils import timezone

from safety import permissions
from safety.facts import Facts
from safety.models import AdverseEvent, EmergencyUnblinding, LiverAlert, Obligation, SafetyCase, SafetyQuery, Submission
from safety.review.duplicates import resemblance
from safety.selectors import rules
from trials.access import Access
from trials.models import Study
from trials.roles import Role
from trials.selectors import holders


def cases(access: Access) -> QuerySet[SafetyCase]:
    rows = SafetyCase.objects.filter(study=access.study)
    if access.sites(permissions.VIEW_CASES) is not None:
        rows = access.scope(rows, permissions.VIEW_CASES)
    return rows.select_related("participant__site")


def case(access: Access, case_id: int) -> SafetyCase:
    found = get_object_or_404(cases(access), pk=case_id)
    found.study = found.participant.study = access.study
    return found


def unassessed(rows: QuerySet[SafetyCase]) -> QuerySet[SafetyCase]:
    return rows.filter(assessed=False, nullified=False)


def unresolved(rows: QuerySet[SafetyCase]) -> QuerySet[SafetyCase]:
    return rows.filter(resolved=False, nullified=False)


def without_news(rows: QuerySet[SafetyCase], study: Study) -> QuerySet[SafetyCase]:
    """Unresolved, and quiet for so long that a follow-up is due."""
    since = timezone.now() - timedelta(days=study.definition.safety.reminders.follow_up_days)
    return unresolved(rows).filter(last_received__lte=since)


def needing_a_desk(study: Study) -> QuerySet[SafetyCase]:
    owing = Obligation.objects.filter(study=study, status=Obligation.Status.OPEN, regulatory=True)
    waiting = Q() if study.definition.safety.open_label else Q(pk__in=owing.values("case"))
    return SafetyCase.objects.filter(~Q(with_desk_since=None) | waiting, study=study)


def desk_is_unstaffed(study: Study) -> bool:
    return not holders(study, Role.UNBLINDED_SAFETY_OFFICER).exists()


def lookalikes(participant_id: int, facts: Facts, but: SafetyCase | None = None) -> list[tuple[SafetyCase, str]]:
    """The participant's other cases that may be this occurrence, each with why."""
    others = SafetyCase.objects.filter(participant=participant_id, nullified=False).exclude(
        pk__in=[but.pk] if but else []
    )
    found = []
    for other in others.select_related("study").prefetch_related("versions").order_by("pk"):
        current = next(version for version in other.versions.all() if version.number == other.version)
        if why := resemblance(facts, current.facts):
            found.append((other, why))
    return found


def queries(access: Access) -> QuerySet[SafetyQuery]:
    rows = SafetyQuery.objects.select_related("case__participant")
    return access.scope(rows, permissions.VIEW_CASES, via="case__participant")


def adverse_events(access: Access) -> QuerySet[AdverseEvent]:
    return access.scope(AdverseEvent.objects.select_related("participant"), permissions.VIEW_CASES)


def liver_alerts(access: Access) -> QuerySet[LiverAlert]:
    return access.scope(LiverAlert.objects.select_related("participant", "case"), permissions.MANAGE_CASES)


def emergency_unblindings(access: Access) -> QuerySet[EmergencyUnblinding]:
    rows = EmergencyUnblinding.objects.select_related("participant__site", "signature").order_by("-pk")
    return access.scope(rows, permissions.VIEW_DEADLINES)


def letters(access: Access) -> QuerySet[Submission]:
    """Those that went. Every investigator reads them, whichever site the case is from."""
    codes = [code for code, rule in rules.rulebook(access.study).rules.items() if rule.letter]
    rows = Submission.objects.filter(case__study=access.study, rule__in=codes, state=Submission.State.SENT)
    rows = rows.filter(format="letter").select_related("case").order_by("-at")
    return rows if access.may(permissions.READ_LETTERS) else rows.none()
