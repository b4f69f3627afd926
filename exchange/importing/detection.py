"""The study's `detection:` rules, which raise suspected events that nobody reported."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from itertools import groupby
from typing import NamedTuple

from adjudication.actions.reports import raise_suspected_event
from adjudication.models import Case
from exchange.importing.job import Job
from safety.models import AdverseEvent
from trials.definition.sources import Detection
from trials.models import Measurement, Study
from trials.partial_dates import PartialDate


class Finding(NamedTuple):
    participant: int
    day: date
    description: str


def detect(job: Job) -> None:
    """Looks at all of the study's records, since a rule may be newer than they are."""
    study = job.study
    if not study.definition.detection:
        return
    job.manner.progress(0, 1, "Looking for unreported events")
    starts = {pk: day for pk, day in study.participants.values_list("pk", "randomized") if day}
    cases: dict[tuple[int, str], list[date]] = defaultdict(list)
    fields = ("participant", "reported_type", "adjudicated_type", "reported_onset")
    for participant, reported, adjudicated, onset in Case.objects.filter(study=study).values_list(*fields):
        for kind in (reported, adjudicated):
            cases[participant, kind].append(onset)
    for name, rule in study.definition.detection.items():
        findings = _in_terms(study, rule, starts) if rule.terms else _in_values(study, rule, starts)
        for participant, day, description in _first_of_each_episode(sorted(findings), rule.days):
            if any(abs((day - onset).days) <= rule.days for onset in cases[participant, rule.type]):
                continue
            case = raise_suspected_event(
                participant=study.participants.get(pk=participant),
                key=f"{name}:{day}",
                type=rule.type,
                onset=day,
                description=f"Found by the study's rule '{name}'. {description}",
                by=job.by,
                historical=job.manner.historical,
            )
            if case:
                cases[participant, rule.type].append(day)
                job.report.counts["detected_events"].added += 1


def _first_of_each_episode(findings: list[Finding], days: int) -> Iterator[Finding]:
    """A value that stays abnormal for months is one occurrence."""
    previous = None
    for finding in findings:
        if not previous or previous.participant != finding.participant or (finding.day - previous.day).days > days:
            yield finding
        previous = finding


def _in_terms(study: Study, rule: Detection, starts: dict[int, date]) -> Iterator[Finding]:
    patterns = (".*".join(map(re.escape, " ".join(term.casefold().split()).split("*"))) for term in rule.terms)
    wanted = re.compile("|".join(patterns))
    events = AdverseEvent.objects.filter(participant__study=study, missing_from_source=False)
    for participant, term, verbatim, onset in events.values_list("participant", "term", "verbatim", "onset").iterator():
        named = any(wanted.fullmatch(" ".join(text[:300].casefold().split())) for text in (term, verbatim) if text)
        start, known = starts.get(participant), PartialDate.parse_optional(onset)
        if named and start and not (known and known.latest < start):
            day = max(known.earliest, start) if known else start
            began = known.display() if known else "an unknown date"
            yield Finding(participant, day, f"Adverse event: {term or verbatim}, from {began}.")


def _in_values(study: Study, rule: Detection, starts: dict[int, date]) -> Iterator[Finding]:
    declared = study.definition.measurements.get(rule.measurement or "")
    rows = Measurement.objects.filter(
        participant__study=study, code__iexact=rule.measurement, missing_from_source=False
    )
    values = rows.order_by("participant", "taken", "pk").values_list("participant", "taken", "value", "unit", "high")
    for participant, own in groupby(values.iterator(), key=lambda row: row[0]):
        earlier: list[tuple[date, float, str]] = []
        for _, taken, value, unit, high in own:
            day = taken.astimezone(study.zone).date()
            earlier = [one for one in earlier if (day - one[0]).days <= rule.days]
            peak = max((before for _, before, its_unit in earlier if its_unit == unit), default=None)
            earlier.append((day, value, unit))
            why = _breach(rule, value, high or (declared.high if declared else None), peak)
            if why and participant in starts and day >= starts[participant]:
                yield Finding(participant, day, f"{rule.measurement} was {f'{value:g} {unit}'.strip()}, {why}.")


def _breach(rule: Detection, value: float, high: float | None, peak: float | None) -> str:
    if rule.above is not None and value > rule.above:
        return f"above {rule.above:g}"
    if rule.below is not None and value < rule.below:
        return f"below {rule.below:g}"
    # Rounded, or a fall from 8.2 to 6.2 would be a hair under 2.
    if rule.times_high and high and round(value / high, 9) >= rule.times_high:
        return f"{value / high:.1f} times the upper limit of normal"
    if rule.fall and peak is not None and round(peak - value, 9) >= rule.fall:
        return f"down from {peak:g} within {rule.days} days"
    return ""
