"""Comparing the partner's list with ours, settling each discrepancy, and signing the result."""

from datetime import date, datetime
from typing import Any

from django.db import transaction
from django.utils import timezone

from accounts.actors import SYSTEM, Actor, Signer
from audit import files, journal, signatures
from audit.locking import lock_study
from safety import permissions
from safety.actions import clocks, telling
from safety.models import Obligation, Reconciliation, ReconciliationLine, SafetyCase, Submission
from safety.review.partner_list import Comparison, OurCase, compare, read_partner_list
from safety.selectors import reconciliation as selectors
from safety.selectors import rules
from trials.access import authorize, require
from trials.models import Study
from trials.notices import notify
from trials.problems import Refused

MEANING = "I compared the two lists of cases, and every discrepancy is settled as recorded."
Result = ReconciliationLine.Result
_LINE = ("result", "case_id", "participant", "term", "their_number", "their_row", "detail", "resolution")


def reconcile(
    *, study: Study, name: str, content: bytes, as_of: date, by: Actor, since: date | None = None
) -> Reconciliation:
    """The list holds the cases first received from `since`, or from the start, to `as_of`."""
    require(by, permissions.RECONCILE, study)
    if as_of > study.today() or (since and since > as_of):
        raise Refused("The list's period must end today or earlier, and not before it starts.")
    theirs = read_partner_list(name, content, study.zone, study.definition.files)
    with transaction.atomic():
        authorize(by, permissions.RECONCILE, study)
        rulebook = clocks.follow_amendments(study)
        cases, ours = _our_cases(study, since or date.min, as_of)
        reconciliation = Reconciliation.objects.create(
            study=study,
            since=since,
            as_of=as_of,
            file=files.store(study, content, by=by, sealed=True),
            file_name=name[-255:],
            made=timezone.now(),
            author=by.name,
        )
        found = sorted(compare(study.code, ours, theirs), key=lambda each: Result.values.index(each.result))
        ReconciliationLine.objects.bulk_create(_line(reconciliation, each, cases) for each in found)
        after = signed_content(reconciliation)
        journal.record(study, "safety.reconciliation_started", by=by, subject=reconciliation, after=after)
        lacked = reconciliation.lines.filter(result=Result.PARTNER_LACKS).values("case")
        clocks.refresh(study, rulebook, list(SafetyCase.objects.filter(pk__in=lacked).order_by("pk")))
        settle_sent(study)
        remind(study)
    return reconciliation


def _our_cases(study: Study, since: date, as_of: date) -> tuple[dict[str, SafetyCase], list[OurCase]]:
    partner = selectors.partner_rules(study)
    # A case is the partner's to have if a report on it was ever owed, and was not closed without one.
    owed = Obligation.objects.filter(study=study, rule__in=partner).exclude(status=Obligation.Status.CLOSED)
    owed_ids = set(owed.values_list("case", flat=True))
    cases, ours = {}, []
    for version in selectors.standing_versions(study):
        case = cases[version.case.code] = version.case
        in_period = since <= case.first_received.astimezone(study.zone).date() <= as_of
        expected = in_period and not case.nullified and (case.pk in owed_ids or not partner)
        participant = case.participant.code
        ours.append(
            OurCase(
                case=case.code, participant=participant, facts=version.facts, owed=expected, nullified=case.nullified
            )
        )
    return cases, ours


def _line(reconciliation: Reconciliation, found: Comparison, cases: dict[str, SafetyCase]) -> ReconciliationLine:
    line = ReconciliationLine(reconciliation=reconciliation, result=found.result, detail=found.detail)
    if theirs := found.theirs:
        line.participant, line.term = theirs.participant, theirs.term
        line.their_number, line.their_row = theirs.partner_case or theirs.case, theirs.row
    if ours := found.ours:
        line.case, line.participant, line.term = cases[ours.case], ours.participant, ours.facts.term
    return line


def signed_content(reconciliation: Reconciliation) -> dict[str, Any]:
    period = {"since": reconciliation.since, "as_of": reconciliation.as_of, "file": reconciliation.file_name}
    return period | {"lines": list(reconciliation.lines.values(*_LINE))}


def _check_under_way(reconciliation: Reconciliation) -> None:
    if selectors.under_way(reconciliation.study) != reconciliation:
        raise Refused("This reconciliation is signed, or a later list has replaced it.")


def _resolve(study: Study, line: ReconciliationLine, resolution: str, by: Actor) -> None:
    values = {"resolution": resolution, "resolved_by": by.name, "resolved": timezone.now()}
    journal.update(study, "safety.discrepancy_settled", line, by=by, reason=resolution, **values)


@transaction.atomic
def settle(*, line: ReconciliationLine, resolution: str, by: Actor) -> None:
    study = line.reconciliation.study
    authorize(by, permissions.RECONCILE, study)
    _check_under_way(line.reconciliation)
    line.refresh_from_db()
    if not line.is_open:
        raise Refused("There is nothing left to settle on this line.")
    if not resolution.strip():
        raise Refused("Say how the discrepancy was settled.")
    _resolve(study, line, resolution.strip(), by)


@transaction.atomic
def settle_sent(study: Study) -> None:
    """A case that the partner lacked is settled by a report that went after its list was drawn up."""
    lock_study(study.code)
    if not (reconciliation := selectors.under_way(study)):
        return
    calendar = rules.calendar(study)
    lacking = selectors.open_lines(reconciliation).filter(result=Result.PARTNER_LACKS)
    after = selectors.too_late_for_the_list(study, reconciliation)
    sent = Submission.objects.filter(
        at__gte=after, case__in=lacking.values("case"), rule__in=selectors.partner_rules(study)
    )
    went: dict[int | None, datetime] = {each.case_id: each.at for each in sent if each.stands and each.at}
    for line in lacking.filter(case__in=went):
        _resolve(study, line, f"Sent to the partner on {calendar.day_of(went[line.case_id]):%d %b %Y}.", SYSTEM)


@transaction.atomic
def sign_off(*, reconciliation: Reconciliation, signer: Signer) -> None:
    study = reconciliation.study
    authorize(signer.user, permissions.RECONCILE, study)
    _check_under_way(reconciliation)
    settle_sent(study)
    if left := selectors.open_lines(reconciliation).count():
        raise Refused(f"Settle every discrepancy first. Still open: {left:,}.")
    content = signed_content(reconciliation)
    signature = signatures.sign(study, signer=signer, meaning=MEANING, subject=reconciliation, content=content)
    journal.update(study, "safety.reconciliation_signed", reconciliation, by=signer.user, signature_id=signature.pk)


def remind(study: Study) -> None:
    """Daily while the partner lacks a case. For the next list: two weeks ahead, on the day, and weekly after."""
    today, current = study.today(), selectors.under_way(study)
    if current and selectors.open_lines(current).filter(result=Result.PARTNER_LACKS).exists():
        subject = "The partner lacks safety cases, which must be sent at once"
        key = f"partner-lacks:{current.pk}:{today}"
        notify(study, telling.officers(study), subject=subject, link=current.get_absolute_url(), key=key)
    due = selectors.next_due(study)
    if due and (late := (today - due).days) >= -selectors.DAYS_OF_WARNING:
        subject = f"Reconciliation with the partner {'was' if late > 0 else 'is'} due on {due:%d %b %Y}"
        key = f"reconciliation:{due}:{max(late // 7, -1)}"
        notify(study, telling.officers(study), subject=subject, link=study.url("safety:reconciliations"), key=key)
