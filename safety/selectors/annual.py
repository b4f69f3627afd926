"""The cases of a reporting period, each as it stood at the period's end."""

from datetime import date, datetime

from django.utils import timezone

from accounts.actors import Actor
from blinding import vault
from safety import permissions
from safety.desk import Ledger
from safety.models import CaseVersion, SafetyCase
from safety.models.cases import receipts
from safety.reports.listings import ListedCase, Listing
from safety.selectors import reports, rules
from trials.access import require
from trials.models import Study


def listing(study: Study, start: date, end: date, *, by: Actor, unblinded: bool = False) -> Listing:
    """Nullified cases are left out. An unblinded listing opens no arm that the desk has not opened already."""
    require(by, permissions.WORK_DESK if unblinded else permissions.READ_REPORTS, study)
    calendar = rules.calendar(study)
    limit = calendar.end_of(end)
    cases = SafetyCase.objects.filter(study=study, nullified=False, first_received__lt=limit)
    ledger = None
    if unblinded:
        vault.admit(study=study, by=by, purpose=f"The annual listing to {end}")
        ledger = Ledger.to_read(study)
    listed = []
    for case in cases.select_related("participant__site").prefetch_related("versions", "participant__history"):
        version, last_received = _as_of(case, limit)
        participant, facts = case.participant, version.facts
        listed.append(
            ListedCase(
                case=case.code,
                patient=reports.patient(participant, facts),
                event=reports.event(study, participant, facts),
                first_received=calendar.day_of(case.first_received),
                last_received=calendar.day_of(last_received),
                treatment=reports.treatment(participant, facts, _arm_name(study, case, ledger, by)),
            )
        )
    created = timezone.now().astimezone(study.zone)
    return Listing(
        trial=reports.trial(study),
        start=start,
        end=end,
        created=created,
        cases=tuple(listed),
        unblinded=unblinded,
        open_label=study.definition.safety.open_label,
    )


def _as_of(case: SafetyCase, limit: datetime) -> tuple[CaseVersion, datetime]:
    versions = list(case.versions.all())
    if case.last_received < limit:
        return next(each for each in versions if each.number == case.version), case.last_received
    received = receipts(versions)
    known = [each for each in versions if received[each.number] < limit]
    last = max(known, key=lambda each: (received[each.number], each.number))
    return last, max(received[each.number] for each in known if not each.correction)


def _arm_name(study: Study, case: SafetyCase, ledger: Ledger | None, by: Actor) -> str:
    if not (ledger and ledger.unblinding(case.pk)):
        return ""
    arm = vault.read_arm(participant=case.participant, by=by, purpose="The annual listing")
    return study.definition.arms[arm].name
