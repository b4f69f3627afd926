from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime

from safety.clocks import Rulebook
from safety.models import CaseVersion, Obligation, SafetyCase, Submission
from safety.models.cases import receipts
from trials.partial_dates import PartialDate


@dataclass(frozen=True)
class Moment:
    at: datetime  # For ordering.
    when: date | datetime | str  # As precise as the record is.
    what: str
    detail: str = ""


def timeline(
    case: SafetyCase,
    versions: list[CaseVersion],
    rulebook: Rulebook,
    obligations: Sequence[Obligation] = (),
    submissions: Sequence[Submission] = (),
) -> list[Moment]:
    """Dosing, onset, receipts and versions, with whichever deadlines and submissions the reader may see."""
    moments = [*_clinical(case, versions, rulebook), *_reporting(obligations, submissions, rulebook)]
    received = receipts(versions)
    for version in versions:
        at = version.recorded if version.correction else received[version.number]
        verb = "signed" if version.correction or version.nullified else "received"
        moments.append(Moment(at, at, f"Version {version.number}: {version.label.lower()} {verb}", version.author))
    if case.with_desk_since:
        moments.append(Moment(case.with_desk_since, case.with_desk_since, "With the unblinded desk"))
    return sorted(moments, key=lambda moment: moment.at)


def _clinical(case: SafetyCase, versions: list[CaseVersion], rulebook: Rulebook) -> Iterator[Moment]:
    participant = case.participant
    facts = next(version.facts for version in versions if version.number == case.version)
    for what, value in (
        ("Randomized", participant.randomized),
        ("First dose", participant.first_dose),
        ("Last dose", participant.last_dose),
        ("Onset", facts.onset),
        ("Admitted", facts.admitted),
        ("Discharged", facts.discharged),
        ("Event ended", facts.ended),
        ("Died", facts.died),
    ):
        if day := PartialDate.parse_optional(value):
            yield Moment(rulebook.calendar.start_of(day.earliest), day.display(), what)


def _reporting(
    obligations: Sequence[Obligation], submissions: Sequence[Submission], rulebook: Rulebook
) -> Iterator[Moment]:
    for one in obligations:
        yield Moment(one.due_at, one.due, f"Due: {rulebook.rules[one.rule].name}", one.get_status_display())
    for answer in submissions:
        name = rulebook.rules[answer.rule].name
        if answer.at and answer.state == Submission.State.SENT:
            when = rulebook.calendar.day_of(answer.at) if answer.day_only else answer.at
            yield Moment(answer.at, when, f"Sent: {name}", answer.get_method_display().capitalize())
        elif answer.at:
            yield Moment(answer.at, answer.at, f"Closed: {name}", answer.note)
        if answer.answered_at:
            verdict = "Accepted" if answer.accepted else "Rejected"
            yield Moment(answer.answered_at, answer.answered_at, f"{verdict}: {name}")
