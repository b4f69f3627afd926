"""Where a version contradicts itself, which stops a form, or sits oddly with the trial's records, which only warns."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

from safety.facts import DATES, Facts, choices, title
from safety.review.course import Course
from trials.definition.safety import SafetyPlan
from trials.partial_dates import PartialDate

_ORDER = (
    ("onset", "ended"),
    ("onset", "died"),
    ("admitted", "discharged"),
    ("admitted", "died"),
    ("ended", "died"),
)


@dataclass(frozen=True)
class Contradiction:
    fact: str
    message: str


def unknown_codes(facts: Facts, plan: SafetyPlan) -> Iterator[Contradiction]:
    for name, known in choices(plan).items():
        value = getattr(facts, name)
        for code in value if isinstance(value, tuple) else (value,):
            if code and code not in known:
                yield Contradiction(name, f"'{code}' is not one of: {', '.join(known)}.")


def contradictions(facts: Facts, received: date) -> Iterator[Contradiction]:
    """A partial date contradicts another only when no way of completing them would agree."""
    for name in DATES:
        if name != "pregnancy_due" and (day := facts.day(name)) and day.earliest > received:
            yield Contradiction(name, f"{title(name)} is later than the day on which this news was received.")
    for first, second in _ORDER:
        earlier, later = facts.day(first), facts.day(second)
        if earlier and later and later.before(earlier):
            yield Contradiction(second, f"{title(second)} is before {title(first).lower()} ({earlier.display()}).")

    fatal = facts.outcome == "fatal"
    if facts.outcome and not fatal:
        if facts.died:
            yield Contradiction(
                "outcome",
                "There is a date of death, but the outcome is not fatal. A death from another cause is its own case.",
            )
        elif "death" in facts.criteria:
            yield Contradiction("outcome", "The event is marked as causing death, but the outcome is not fatal.")
        elif facts.severity == "fatal":
            yield Contradiction("outcome", "The severity is fatal, but the outcome is not.")
    if (fatal or facts.died or facts.severity == "fatal") and "death" not in facts.criteria:
        yield Contradiction("criteria", "The participant died of this event: tick Death.")
    if facts.ended and facts.outcome in ("not_recovered", "recovering"):
        yield Contradiction("ended", "There is an end date, but the outcome says that the event goes on.")
    if facts.stay_exception and "hospitalization" in facts.criteria:
        yield Contradiction(
            "stay_exception", "Such a stay does not make an event serious. Clear this, or untick Hospitalization."
        )
    if facts.admitted and not facts.stay_exception and "hospitalization" not in facts.criteria:
        yield Contradiction("criteria", "There is an admission: tick Hospitalization, or say why it does not count.")
    if facts.pregnancy_outcome == "anomaly" and "congenital_anomaly" not in facts.criteria:
        yield Contradiction("criteria", "The child has a congenital anomaly: tick that criterion.")
    if facts.pregnancy_outcome in ("miscarriage", "stillbirth") and not facts.criteria:
        yield Contradiction("criteria", "A lost pregnancy is serious: tick at least Important medical event.")


def cautions(facts: Facts, course: Course, plan: SafetyPlan) -> Iterator[str]:
    """None of these stops a case or its clocks."""
    if onset := facts.day("onset"):
        if course.consented and onset.before(course.consented):
            yield "The onset is before consent, so outside the collection period. Its clocks run all the same."
        elif course.first_dose and onset.before(course.first_dose):
            yield "The onset is before the first dose. Say in the narrative whether a study procedure caused it."
        if course.last_dose:
            end = max(course.last_dose + timedelta(days=plan.collection_days), course.last_contact or date.min)
            if onset.earliest > end:
                yield "The onset is after the collection period. Its clocks run all the same."
        if course.died and onset.earliest > course.died:
            yield "The onset is after the date of death in the participant's record."
    if (died := facts.day("died")) and course.died and not died.earliest <= course.died <= died.latest:
        yield f"The participant's record has another date of death: {PartialDate.parse(course.died).display()}."
    if facts.severity == "life_threatening" and "life_threatening" not in facts.criteria:
        yield "The severity is life-threatening, but that seriousness criterion is not ticked."
    if facts.kind == "sae" and not facts.seriousness:
        yield "No seriousness criterion is met."
    if facts.kind == "pregnancy" and facts.action not in ("withdrawn", "not_applicable"):
        yield "A pregnancy stops the study drug. Record that it was withdrawn."
