from dataclasses import dataclass
from datetime import date

from safety.facts import Facts
from trials.definition.safety import ReferenceInformation, SafetyPlan


@dataclass(frozen=True)
class Proposal:
    expected: bool
    why: str
    version: str = ""


def in_force(plan: SafetyPlan, day: date) -> ReferenceInformation | None:
    editions = [edition for edition in plan.reference_information if edition.effective <= day]
    return max(editions, key=lambda edition: edition.effective, default=None)


def propose(facts: Facts, plan: SafetyPlan, received: date) -> Proposal:
    """Judge by the version in force at onset. Where a partial onset spans several, all of them must list the event."""
    onset = facts.day("onset")
    first, last = (onset.earliest, min(onset.latest, received)) if onset else (received, received)
    if not (edition := in_force(plan, first)):
        return Proposal(False, "No reference safety information was in force at onset.")
    later = [one for one in plan.reference_information if first < one.effective <= last]
    proposals = [_judge(facts, one) for one in (edition, *later)]
    return next((proposal for proposal in proposals if not proposal.expected), proposals[0])


def outgrown(before: Facts, after: Facts, plan: SafetyPlan, received: date) -> bool:
    """Whether news has overtaken an assessment of 'expected', which must then be made again."""
    graver = (after.seriousness - before.seriousness) & {"death", "life_threatening"}
    renamed = after.diagnosis not in ("", before.diagnosis)
    return bool(after.expected and (renamed or (graver and not propose(after, plan, received).expected)))


def _judge(facts: Facts, edition: ReferenceInformation) -> Proposal:
    def lists(*terms: str) -> bool:
        return bool(facts.names & {term.casefold() for term in terms})

    if not lists(*edition.terms, *edition.life_threatening, *edition.fatal):
        expected, finding = False, "does not list this term"
    elif "death" in facts.seriousness and not lists(*edition.fatal):
        expected, finding = False, "lists this term, but not as fatal"
    elif "life_threatening" in facts.seriousness and not lists(*edition.life_threatening, *edition.fatal):
        expected, finding = False, "lists this term, but not as life-threatening"
    else:
        expected, finding = True, "lists this term"
    return Proposal(expected, f"Version {edition.version}, in force at onset, {finding}.", edition.version)
