"""One participant's safety cases, set against their adjudication cases."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import NamedTuple

from safety.facts import Facts, exempt_terms
from trials.definition import StudyDefinition
from trials.partial_dates import PartialDate


@dataclass(kw_only=True)
class SuspectedEvent:
    """An adjudication case, as far as adjudication's events tell of it."""

    code: str = ""
    participant_id: int = 0
    type: str = ""
    onset: date | None = None
    verdict: str = ""
    serious: bool = False
    sae_cases: set[str] = field(default_factory=set)


class Mismatch(NamedTuple):
    safety_case: str
    adjudication_case: str
    finding: str


def mismatches(
    study: StudyDefinition, saes: Mapping[str, Facts], events: Sequence[SuspectedEvent]
) -> Iterator[Mismatch]:
    """`saes` are the serious cases that stand, by their codes."""
    matched: set[str] = set()
    for event in events:
        linked = event.sae_cases & saes.keys()
        partners = sorted(linked or (code for code, facts in saes.items() if _near(study, facts, event)))
        matched.update(partners)
        if _is_death(study, event) and event.verdict != "disconfirmed":
            if not any("death" in facts.seriousness for facts in saes.values()):
                yield Mismatch(next(iter(partners), ""), event.code, "Adjudication has a death, but no SAE is fatal.")
        elif event.serious and not partners:
            yield Mismatch("", event.code, "Adjudication has a serious event or an admission, but no SAE is filed.")
        for code in sorted(linked):
            yield from (Mismatch(code, event.code, finding) for finding in _differences(study, saes[code], event))
    referred = set(study.adjudication.triggers.sae_criteria) if study.event_types else set()
    for code, facts in saes.items():
        if code not in matched and (facts.seriousness & referred or facts.endpoint or _types_named(study, facts)):
            yield Mismatch(code, "", "The charter refers an SAE like this, but adjudication has no case for it.")


def _is_death(study: StudyDefinition, event: SuspectedEvent) -> bool:
    kind = study.event_types.get(event.type)
    return event.type == "death" if kind is None or kind.death is None else kind.death


def _day(study: StudyDefinition, facts: Facts, event: SuspectedEvent) -> PartialDate | None:
    return facts.day("died" if _is_death(study, event) else "onset")


def _near(study: StudyDefinition, facts: Facts, event: SuspectedEvent) -> bool:
    if _is_death(study, event):
        return "death" in facts.seriousness
    window = timedelta(days=study.adjudication.duplicate_days)
    days = filter(None, (facts.day("onset"), facts.day("admitted")))
    return any(event.onset and day.earliest - window <= event.onset <= day.latest + window for day in days)


def _types_named(study: StudyDefinition, facts: Facts) -> set[str]:
    return {
        code
        for code, kind in study.event_types.items()
        if facts.names & {name.casefold() for name in (code, kind.name, *kind.terms)}
    }


def loses_exemption(study: StudyDefinition, facts: Facts, event: SuspectedEvent) -> bool:
    """Whether the verdict shows an SAE that is exempt as an endpoint event to be none, or leaves that in doubt."""
    if not event.verdict or not facts.is_exempt(exempt_terms(study)):
        return False
    if event.verdict != "confirmed":
        return True
    # A death has an adjudication case of its own, which says nothing of what the event was.
    named = _types_named(study, facts)
    exempt = {code for endpoint in study.safety.exempt_endpoints for code in study.endpoints[endpoint].events}
    return bool(named) and event.type not in named | exempt and not _is_death(study, event)


def _differences(study: StudyDefinition, facts: Facts, event: SuspectedEvent) -> Iterator[str]:
    named, death = _types_named(study, facts), _is_death(study, event)
    if event.verdict == "confirmed":
        ours = _day(study, facts, event)
        if ours and event.onset and not ours.earliest <= event.onset <= ours.latest:
            theirs = PartialDate.parse(event.onset).display()
            what = "date of death" if death else "onset"
            yield f"The {what} is {ours.display()} in the SAE, and {theirs} in the verdict."
        if named and event.type not in named and not death and not facts.diagnosis:
            kind = study.event_types.get(event.type)
            yield f"The committee confirmed another event: {kind.name if kind else event.type}."
    elif event.verdict and not death and facts.is_exempt(exempt_terms(study)):
        yield "The SAE is exempt from expedited reports as an endpoint, but the committee did not confirm it."
    elif event.verdict and event.type in {"", *named} and named:
        yield "The committee did not confirm the event that the SAE names."
