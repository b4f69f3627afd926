"""The `events` file: suspected events, and decisions made elsewhere."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django.db import transaction
from django.utils import timezone

from accounts.actors import Actor
from adjudication import permissions
from adjudication.actions import opening, readings, steps
from adjudication.models import Case, Origin, Review, Route, Verdict
from adjudication.rules.panel import VERDICTS
from adjudication.rules.stages import UNCOUNTED, Move, Stage
from audit import journal
from audit.encoding import fingerprint
from trials.access import authorize
from trials.models import Study
from trials.problems import BadInput, Problem, Refused
from trials.roles import Role

CHANGED = "adjudication.case_source_changed"


@dataclass(frozen=True)
class EventRow:
    event: str
    participant_id: int
    type: str
    onset: date
    description: str = ""
    verdict: str = ""
    adjudicated_type: str = ""
    adjudicated_onset: date | None = None
    row: int | None = None
    """Its row in the file, for messages."""

    def source(self) -> dict[str, Any]:
        """What the row says, in the form that is stored and compared."""
        decided = bool(self.verdict)
        return {
            "participant_id": self.participant_id,
            "reported_type": self.type,
            "reported_onset": self.onset.isoformat(),
            "description": self.description,
            "verdict": self.verdict,
            "adjudicated_type": (self.adjudicated_type or self.type) if decided else "",
            "adjudicated_onset": (self.adjudicated_onset or self.onset).isoformat() if decided else None,
        }


@dataclass
class Imported:
    added: int = 0
    changed: int = 0
    unchanged: int = 0
    vanished: list[str] = field(default_factory=list)
    """Events that are newly missing from the file."""
    flagged: list[str] = field(default_factory=list)
    """Those of the changed events whose change was held back."""


@transaction.atomic
def import_events(
    *,
    study: Study,
    rows: Sequence[EventRow],
    by: Actor,
    historical: bool = False,
    partial: bool = False,
    file: str = "events",
) -> Imported:
    """Unless `partial`, `rows` is the whole file: an imported event that it lacks is flagged as missing, and kept."""
    authorize(by, permissions.IMPORT, study)
    stored = Case.objects.filter(study=study).values_list("code", "source", "missing_from_source")
    known = {code: (source, missing) for code, source, missing in stored}
    if problems := list(_problems(study, rows, known, file)):
        raise BadInput(problems)
    result, new, touched = Imported(), [], set()
    for row in rows:
        if row.event not in known:
            new.append(row)
        elif known[row.event] == (row.source(), False):
            result.unchanged += 1
            continue
        else:
            result.changed += 1
            if not _update(Case.objects.get(study=study, code=row.event), row.source(), by=by):
                result.flagged.append(row.event)
        touched.add(row.participant_id)
    result.added = _add(study, new, by=by)
    present = {row.event for row in rows}
    if not partial:
        result.vanished = [
            code for code, (source, gone) in known.items() if source and not gone and code not in present
        ]
    _flag_vanished(study, result.vanished, by=by)
    if touched:
        opening.offer_lookalikes(study, touched)
    if not historical and (result.flagged or result.vanished or any(not row.verdict for row in new)):
        link = study.get_absolute_url()
        steps.tell(study, Role.COORDINATOR, "An import brought cases that need you", link, f"import:{timezone.now()}")
    return result


def _problems(study: Study, rows: Sequence[EventRow], known: dict[str, Any], file: str) -> Iterator[Problem]:
    types, seen = study.definition.event_types, set()
    participants = set(study.participants.values_list("pk", flat=True))
    for row in rows:
        if row.event in seen:
            yield Problem(file, f"The event '{row.event}' appears twice.", row.row, "event")
        elif row.event in known and known[row.event][0] is None:
            yield Problem(file, f"'{row.event}' is the number of a case that was opened here.", row.row, "event")
        seen.add(row.event)
        if row.participant_id not in participants:
            yield Problem(file, "This participant is not in the study.", row.row, "participant")
        for column, code in (("type", row.type), ("adjudicated_type", row.adjudicated_type or None)):
            if code is not None and code not in types:
                yield Problem(file, f"'{code}' is not an event type of this study.", row.row, column)
        if row.verdict and row.verdict not in VERDICTS:
            yield Problem(file, f"'{row.verdict}' is not one of {', '.join(VERDICTS)}.", row.row, "verdict")


def _fields(source: dict[str, Any]) -> dict[str, Any]:
    days = ("reported_onset", "adjudicated_onset")
    return source | {name: source[name] and date.fromisoformat(source[name]) for name in days}


def _imported_verdict(case: Case) -> Verdict:
    onset = case.adjudicated_onset or case.reported_onset
    return Verdict(case_id=case.pk, verdict=case.verdict, type=case.adjudicated_type, onset=onset, route=Route.IMPORTED)


def _add(study: Study, rows: Sequence[EventRow], *, by: Actor) -> int:
    shared = {
        "study_id": study.pk,
        "origin": Origin.IMPORT.value,
        "received": study.today(),
        "stage_since": timezone.now(),
    }
    cases = Case.objects.bulk_create(
        Case(
            code=row.event,
            source_key=row.event,
            source=(source := row.source()),
            working_type=row.type,
            stage="decided" if row.verdict else "records",
            **shared,
            **_fields(source),
        )
        for row in rows
    )
    Verdict.objects.bulk_create(_imported_verdict(case) for case in cases if case.verdict)
    added = (
        journal.Change("adjudication.case_imported", case, after={"code": case.code, **case.source}) for case in cases
    )
    journal.record_many(study, added, by=by)
    return len(cases)


def _flag_vanished(study: Study, codes: Sequence[str], *, by: Actor) -> None:
    cases = Case.objects.filter(study=study).only("code")
    wanted = set(codes)
    gone = [case for case in cases if case.code in wanted] if codes else []
    for case in gone:
        case.missing_from_source = True
    Case.objects.bulk_update(gone, ["missing_from_source"], batch_size=500)
    flags = {"missing_from_source": False}, {"missing_from_source": True}
    journal.record_many(study, (journal.Change("adjudication.case_vanished", case, *flags) for case in gone), by=by)


def _update(case: Case, source: dict[str, Any], *, by: Actor) -> bool:
    """Returns false if the change had to be held back."""
    differs = source != case.source
    signed = Review.objects.filter(reading__case=case).exclude(signature=None).exists()
    held = differs and (signed or case.stage in UNCOUNTED or _would_misfile(case, source))
    flags: dict[str, Any] = {
        "source": source,
        "source_changed": held or case.source_changed,
        "missing_from_source": False,
    }
    journal.update(case.study, CHANGED, case, by=by, **flags)
    if differs and not held:
        _apply(case, _fields(source), by=by)
    return not held


def _would_misfile(case: Case, source: dict[str, Any]) -> bool:
    """Moving a case to another participant must not take the first one's records along."""
    attached = (case.exhibits, case.reports, case.readings, case.duplicates, case.monitor_reviews)
    return source["participant_id"] != case.participant_id and any(rows.exists() for rows in attached)


def _apply(case: Case, values: dict[str, Any], *, by: Actor) -> None:
    decision = {name: values.pop(name) for name in ("verdict", "adjudicated_type", "adjudicated_onset")}
    _take_report(case, values, by=by)
    if case.stage == Stage.CLOSED and not decision["verdict"]:
        readings.reconsider(case, by=by)
    if all(getattr(case, name) == value for name, value in decision.items()):
        return
    if not decision["verdict"] and case.stage == Stage.DECIDED:
        steps.move(case, Move.REOPEN, Stage.RECORDS, by=by, reason="The source took its verdict back.")
    journal.update(case.study, "adjudication.verdict_imported", case, by=by, **decision)
    _imported_verdict(case).save()
    if case.verdict and case.stage != Stage.DECIDED:
        readings.cancel(case, "The case was decided elsewhere.", by=by)
        steps.move(case, Move.IMPORT, Stage.DECIDED, by=by)
    readings.restate_if_serious(case, by=by)


def _take_report(case: Case, values: dict[str, Any], *, by: Actor, reason: str = "") -> None:
    if case.working_type == case.reported_type:
        values = values | {"working_type": values["reported_type"]}
    journal.update(case.study, CHANGED, case, by=by, reason=reason, **values)


@transaction.atomic
def resolve_source_change(*, case: Case, accept: bool, reason: str, by: Actor, seen: str | None = None) -> None:
    """Clear the flag. Accepting takes the source's report, never its verdict, and has the committee look again."""
    steps.begin(by, permissions.PREPARE, case, *Stage)
    reason = steps.stated(reason)
    if not case.source_changed or seen not in (None, fingerprint(case.source)):
        raise Refused("The change in the source was settled, or changed again, meanwhile. Open the case again.")
    if accept:
        if case.stage in UNCOUNTED or _would_misfile(case, case.source):
            raise Refused("This change cannot be taken over, since the case is merged, void, or another participant's.")
        report = ("participant_id", "reported_type", "reported_onset", "description")
        _take_report(case, {name: _fields(case.source)[name] for name in report}, by=by, reason=reason)
        if case.stage == Stage.DECIDED:
            readings.reopen(case, reason, by=by)
        elif case.readings.filter(state__in=("review", "third", "meeting")).exists():
            readings.recall(case, reason, by=by)
    journal.update(case.study, CHANGED, case, by=by, reason=reason, source_changed=False)
