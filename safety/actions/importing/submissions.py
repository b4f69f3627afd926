import uuid
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime

from django.db import transaction
from django.utils import timezone

from accounts.actors import Actor, SystemActor
from audit import journal
from safety import permissions
from safety.actions import clocks
from safety.actions.importing.results import BadRows, Fault, Outcome, Row
from safety.clocks import Rulebook
from safety.desk import Ledger
from safety.models import Obligation, SafetyCase, Submission
from trials.access import Access, authorize
from trials.definition.base import suggestion
from trials.models import Study


@transaction.atomic
def import_submissions(
    *, study: Study, rows: Sequence[Row], by: Actor, historical: bool = False, partial: bool = False
) -> Outcome:
    """Reports that went from another system. The outcome counts regulatory ones too: show it to `by` alone.

    Which regulatory reports went tells the arms. So only an unblinded actor may load them, they are sealed, and every
    case that owes one goes to the desk, whether or not the file names it.
    """
    authorize(by, permissions.IMPORT_CASES, study)
    rulebook, now, outcome = clocks.follow_amendments(study), timezone.now(), Outcome()
    blind = not study.definition.safety.open_label
    unblinded = by.unblinded if isinstance(by, SystemActor) else Access.of(by, study).unblinded
    cases = {case.code: case for case in SafetyCase.objects.filter(study=study).order_by("pk")}
    given = _read_submissions(rows, cases, rulebook, may_name_regulatory=unblinded or not blind)

    touched = {case.pk: case for case in _hand_over(study, cases, by)} if blind and unblinded else {}
    ledger = Ledger.to_change(study) if blind and unblinded else None
    stored = list(Submission.objects.filter(case__study=study, method=Submission.Method.FILE))
    by_id = {case.pk: case for case in cases.values()}
    if ledger:
        stored += [one for pk in by_id for one in ledger.submissions(pk) if one.method == Submission.Method.FILE]
    known = {(one.case_id, one.source_key): one for one in stored}
    changes: dict[bool, list[journal.Change]] = defaultdict(list)
    plain = []
    for key, submission in (given | known).items():
        case, missing = by_id[submission.case_id], key not in given and (submission.missing_from_source or not partial)
        outcome.vanished += missing
        outcome.added += key not in known
        outcome.unchanged += key in known and not missing
        if key in known and submission.missing_from_source == missing:
            continue
        submission.missing_from_source = missing
        if key not in known:
            submission.made, submission.author = now, by.name
        sealed = bool(ledger and submission._state.adding and rulebook.rules[submission.rule].regulatory)
        if ledger and sealed:
            ledger.put_submission(submission)
        else:
            plain.append(submission)
        name = "safety.source_changed" if key in known else "safety.submission_imported"
        told = {"submission": submission.pk, "rule": submission.rule, "state": submission.state, "at": submission.at}
        told["missing_from_source"] = missing
        changes[sealed].append(journal.Change(name, case, after=told))
        touched[case.pk] = case
    flagged = {"update_conflicts": True, "update_fields": ["missing_from_source"], "unique_fields": ["id"]}
    Submission.objects.bulk_create(plain, batch_size=500, **flagged)  # type: ignore[arg-type]
    for closed, entries in changes.items():
        journal.record_many(study, entries, by=by, closed=closed)
    if touched:
        clocks.refresh(study, rulebook, [touched[pk] for pk in sorted(touched)], ledger)
    outcome.findings = list(_unanswering(study, given, by_id, ledger))
    return outcome


def _read_submissions(
    rows: Sequence[Row], cases: dict[str, SafetyCase], rulebook: Rulebook, *, may_name_regulatory: bool
) -> dict[tuple[int, str], Submission]:
    faults: list[Fault] = []
    given = {}
    for index, row in enumerate(rows):
        code, rule, sent = row["case"], row["rule"], row["sent"]
        if code not in cases:
            faults.append((index, "case", f"There is no safety case '{code}'."))
        if rule not in rulebook.rules:
            faults.append((index, "rule", f"'{rule}' is not a rule of this study.{suggestion(rule, rulebook.rules)}"))
        elif rulebook.rules[rule].regulatory and not may_name_regulatory:
            faults.append((index, "rule", "Regulatory submissions tell the arm, so an unblinded person loads them."))
        if faults:
            continue
        day_only = isinstance(sent, date) and not isinstance(sent, datetime)
        at = rulebook.calendar.start_of(sent) if day_only else sent.astimezone(UTC)
        key = f"{rule} {sent if day_only else at.isoformat()}"
        # The id follows from the row, so that reports sent at one instant replay in the same order everywhere.
        submission = Submission(id=uuid.uuid5(uuid.NAMESPACE_OID, f"{cases[code].pk} {key}"), case_id=cases[code].pk)
        submission.rule, submission.at, submission.day_only, submission.source_key = rule, at, day_only, key
        submission.state, submission.method = Submission.State.SENT, Submission.Method.FILE
        given[submission.case_id, key] = submission
    if faults:
        raise BadRows(faults)
    return given


def _hand_over(study: Study, cases: dict[str, SafetyCase], by: Actor) -> list[SafetyCase]:
    owing = Obligation.objects.filter(study=study, regulatory=True, status=Obligation.Status.OPEN)
    ids, now = set(owing.values_list("case", flat=True)), timezone.now()
    handed = [case for case in cases.values() if case.pk in ids]
    for batch in clocks.batches(handed):
        SafetyCase.objects.filter(pk__in=[case.pk for case in batch]).update(with_desk_since=now)
        for case in batch:
            case.with_desk_since = now
        reason = "Submissions were loaded from a file."
        journal.record_many(
            study, (journal.Change("safety.case_to_desk", case, reason=reason) for case in batch), by=by
        )
    return handed


def _unanswering(
    study: Study, given: dict[tuple[int, str], Submission], cases: dict[int, SafetyCase], ledger: Ledger | None
) -> Iterator[str]:
    sent = Obligation.objects.filter(study=study, status=Obligation.Status.SENT)
    sealed = {int(pk) for pk in ledger.cases} if ledger else set()
    rows = sent.values_list("case", "rule", "regulatory")
    answered = Counter((pk, rule) for pk, rule, regulatory in rows if not (regulatory and pk in sealed))
    if ledger:
        answered.update((one.case_id, one.rule) for pk in sealed for one in ledger.obligations(pk) if one.settled_at)
    for pk, rule in Counter((one.case_id, one.rule) for one in given.values()) - answered:
        yield f"Case {cases[pk].code}: a report under {rule} went when none was owed. It answers no later deadline."
