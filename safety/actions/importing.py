"""The `saes` and `submissions` files, in bulk. Loading the same rows again changes nothing."""

import hashlib
import uuid
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from typing import Any

from django.db import transaction
from django.utils import timezone
from pydantic import ValidationError

from accounts.actors import Actor, SystemActor
from audit import journal
from audit.encoding import canonical
from safety import permissions
from safety.actions import clocks
from safety.actions.cases import announcement
from safety.clocks import Rulebook
from safety.desk import Ledger
from safety.facts import Facts, exempt_terms
from safety.models import CaseVersion, Obligation, SafetyCase, Submission
from safety.models.cases import SUMMARY
from safety.review.contradictions import contradictions, unknown_codes
from trials.access import Access, authorize
from trials.definition.base import suggestion
from trials.models import Study

Row = Mapping[str, Any]
Fault = tuple[int, str, str]
_SPELLINGS = {"none": "unchanged", "1": "mild", "2": "moderate", "3": "severe", "4": "life_threatening", "5": "fatal"}
# Columns beyond the public ones. Left empty, they leave alone what was typed in here.
_EXTRA = ("severity", "action", "ended", "died")


class BadRows(Exception):
    """Every fault, as (index of the row, column, cause). Nothing was changed."""

    def __init__(self, faults: list[Fault]) -> None:
        self.faults = faults
        super().__init__("\n".join(f"row {index}, {column}: {cause}" for index, column, cause in faults))


@dataclass
class Outcome:
    added: int = 0
    changed: int = 0
    unchanged: int = 0
    vanished: int = 0
    findings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Line:
    key: str
    received: datetime
    correction: bool
    values: dict[str, Any]

    @property
    def digest(self) -> str:
        return hashlib.sha256(canonical([self.correction, self.values]).encode()).hexdigest()


@transaction.atomic
def import_saes(
    *, study: Study, rows: Sequence[Row], by: Actor, historical: bool = False, partial: bool = False
) -> Outcome:
    """A row is known by its case and `received`. One that changed becomes a new version; one that vanished is kept."""
    authorize(by, permissions.IMPORT_CASES, study)
    rulebook, now, outcome = clocks.follow_amendments(study), timezone.now(), Outcome()
    cases = {case.code: case for case in SafetyCase.objects.filter(study=study).order_by("pk")}
    lines = _read_saes(study, rows, cases, outcome)
    history = clocks.by_case(CaseVersion.objects.all(), [case for case in cases.values() if case.pk])
    exempt = exempt_terms(study.definition)
    versions: list[CaseVersion] = []
    touched = []
    for code, case in cases.items():
        own = history[case.pk] if case.pk else []
        made = list(_new_versions(case, own, lines.get(code, []), rulebook, exempt, outcome))
        for version in made:
            version.recorded, version.author = now, by.name
        versions += made
        missing = sorted({one.source_key for one in own if one.source_key} - {one.key for one in lines.get(code, [])})
        if partial:  # The rows are only some of the source's, so no more can be found missing.
            missing = [key for key in missing if key in case.missing_versions]
        outcome.vanished += len(missing)
        gone = bool(missing) and code not in lines and (case.missing_from_source or not partial)
        flags = {"missing_versions": missing, "missing_from_source": gone}
        before, after = journal.assign(case, **flags)
        if made and historical:
            case.historical_until = now
        if made or after:
            touched.append((case, before, after))

    known = [case for case, _, _ in touched if case.pk]
    SafetyCase.objects.bulk_create([case for case, _, _ in touched if not case.pk], batch_size=500)
    flags_and_summary = [*SUMMARY, "missing_versions", "missing_from_source", "historical_until"]
    SafetyCase.objects.bulk_update(known, flags_and_summary, batch_size=100)
    CaseVersion.objects.bulk_create(versions, batch_size=500)
    changes = [
        journal.Change("safety.case_imported", one.case, after=announcement(one) | {"historical": historical})
        for one in versions
    ]
    changes += [journal.Change("safety.source_changed", *change) for change in touched if change[2]]
    if changes:
        journal.record_many(study, changes, by=by)
        clocks.refresh(study, rulebook, [case for case, _, _ in touched])
    return outcome


def _read_saes(
    study: Study, rows: Sequence[Row], cases: dict[str, SafetyCase], outcome: Outcome
) -> dict[str, list[_Line]]:
    """Each case's rows in time order. Cases that are new are added to `cases`, unsaved."""
    participants = dict(study.participants.values_list("code", "pk"))
    faults: list[Fault] = []
    lines: dict[str, list[_Line]] = defaultdict(list)
    for index, row in sorted(enumerate(rows), key=lambda pair: pair[1]["received"].astimezone(UTC)):
        code, received = row["case"], row["received"].astimezone(UTC)
        if (participant := participants.get(row["participant"])) is None:
            faults.append((index, "participant", f"There is no participant '{row['participant']}'."))
            continue
        if code not in cases:
            times = {"first_received": received, "last_received": received}
            cases[code] = SafetyCase(study=study, participant_id=participant, code=code, source_key=code, **times)
        if cases[code].participant_id != participant:
            faults.append((index, "participant", f"Case {code} belongs to another participant."))
        if len(code) > 64:
            faults.append((index, "case", "A case's number may have at most 64 characters."))
        values = {name: value for name, value in row.items() if name in Facts.model_fields}
        for name in _EXTRA:
            if text := values.pop(name, ""):
                values[name] = _SPELLINGS.get(text, text)
        try:
            facts = Facts(**values)
        except ValidationError as invalid:
            faults += [(index, str(error["loc"][0]), f"{error['msg']}.") for error in invalid.errors()]
            continue
        faults += [(index, wrong.fact, wrong.message) for wrong in unknown_codes(facts, study.definition.safety)]
        day = received.astimezone(study.zone).date()
        outcome.findings += [f"Case {code}, {day:%d %b %Y}: {one.message}" for one in contradictions(facts, day)]
        values = facts.model_dump(mode="json", include=set(values))
        if lines[code] and values["term"] != (first_term := lines[code][0].values["term"]):
            values |= {"term": first_term, "diagnosis": values["term"]}
        twins = [line for line in lines[code] if line.received == received]
        line = _Line(f"{received.isoformat()} {len(twins)}", received, bool(row.get("correction")), values)
        if all(twin.digest != line.digest for twin in twins):
            lines[code].append(line)
    if faults:
        raise BadRows(sorted(faults))
    return lines


def _new_versions(
    case: SafetyCase,
    versions: list[CaseVersion],
    lines: list[_Line],
    rulebook: Rulebook,
    exempt: frozenset[str],
    outcome: Outcome,
) -> Iterator[CaseVersion]:
    known = {version.source_key: version for version in versions if version.source_key}
    current = next((version for version in versions if version.number == case.version), None)
    for line in lines:
        former = known.get(line.key)
        if former and former.source_digest == line.digest:
            outcome.unchanged += 1
            continue
        facts = _merged(former or current, line.values)
        case.versions_made += 1
        version = CaseVersion(case=case, number=case.versions_made, received=line.received, content=facts.stored())
        version.source_key, version.source_digest = line.key, line.digest
        # A case's first row starts its clocks, however it is marked.
        version.correction = line.correction and current is not None
        if former:
            outcome.changed += 1
            version.reason = f"The file's row for version {former.number} changed."
            old, new = (rulebook.applying(one.news(0, line.received, exempt)) for one in (former.facts, facts))
            version.correction = old == new
        else:
            outcome.added += 1
        case.first_received = min(case.first_received, line.received)
        if current is None or line.received >= case.last_received:
            current, case.last_received = version, line.received
            case.summarize(version)
        yield version


def _merged(base: CaseVersion | None, values: dict[str, Any]) -> Facts:
    content = dict(base.content) if base else {}
    for side in ("investigator", "sponsor"):
        if content.get(f"{side}_related") != values.get(f"{side}_related"):
            content.pop(f"{side}_causality", None)
    content.pop("site_aware", None)
    return Facts(**content | values)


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
