import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from django.db import transaction
from django.utils import timezone
from pydantic import ValidationError

from accounts.actors import Actor
from audit import journal
from audit.encoding import canonical
from safety import permissions
from safety.actions import clocks
from safety.actions.cases import announcement
from safety.actions.importing.results import BadRows, Fault, Outcome, Row
from safety.clocks import Rulebook
from safety.facts import Facts, exempt_terms, own_word
from safety.models import CaseVersion, SafetyCase
from safety.models.cases import SUMMARY
from safety.review.contradictions import contradictions, unknown_codes
from trials.access import authorize
from trials.models import Study

# Columns beyond the public ones. Left empty, they leave alone what was typed in here.
_EXTRA = ("severity", "action", "ended", "died")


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
                values[name] = own_word(text)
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
