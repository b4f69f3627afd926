"""A first draft of the narrative, from the recorded facts alone. A person edits and signs it."""

from collections.abc import Iterator
from datetime import date

from safety.facts import Facts, in_words
from safety.reports import vocabulary
from safety.review.course import Course
from trials.definition import StudyDefinition
from trials.partial_dates import PartialDate


def draft(facts: Facts, course: Course, study: StudyDefinition) -> str:
    words = in_words(facts, study)
    paragraphs = (_participant(course, study, words), _event(facts, course, words), _assessments(facts, words))
    return "\n\n".join(filter(None, (" ".join(sentences) for sentences in paragraphs)))


def _when(day: date | PartialDate) -> str:
    day = PartialDate.parse(day)
    return f"{'on' if day.complete else 'in'} {day.display()}"


def _lower(text: str) -> str:
    return text[:1].lower() + text[1:]


def _clause(lead: str, words: dict[str, str], name: str, *, verbatim: bool = False) -> Iterator[str]:
    if text := words.get(name):
        yield f"{lead} {text.rstrip('.') if verbatim else text.lower()}."


def _participant(course: Course, study: StudyDefinition, words: dict[str, str]) -> Iterator[str]:
    sex = vocabulary.key(course.sex)
    details = [sex if sex in vocabulary.SEXES else "", f"aged {course.age:.0f}" if course.age is not None else ""]
    described = f" ({', '.join(filter(None, details))})" if any(details) else ""
    entered = f"was randomized {_when(course.randomized)}" if course.randomized else "had not been randomized"
    yield f"Participant {course.code}{described} {entered} in study {study.code}."
    if course.first_dose:
        last = f" and last taken {_when(course.last_dose)}" if course.last_dose else ""
        yield f"Study treatment was first taken {_when(course.first_dose)}{last}."
    else:
        yield "No dose of study treatment is on record."
    yield from _clause("Relevant history:", words, "history", verbatim=True)
    yield from _clause("Other medicines:", words, "concomitants", verbatim=True)


def _event(facts: Facts, course: Course, words: dict[str, str]) -> Iterator[str]:
    onset, timing = facts.day("onset"), ""
    if onset and onset.complete and course.first_dose:
        days = (onset.earliest - course.first_dose).days
        span = f"{abs(days)} day{'s' * (abs(days) != 1)} {'after' if days > 0 else 'before'}" if days else "the day of"
        timing = f", {span} the first dose"
    began = f"began {_when(onset)}{timing}" if onset else "began on an unknown date"
    yield f"The reported event, {facts.term}, {began}."
    yield from _clause("Seriousness criteria:", words, "criteria")
    yield from _clause("Its severity was", words, "severity")
    if admitted := facts.day("admitted"):
        discharged = facts.day("discharged")
        left = f" and discharged {_when(discharged)}" if discharged else ""
        yield f"The participant was admitted {_when(admitted)}{left}."
    yield from _clause("Tests:", words, "tests", verbatim=True)
    yield from _clause("The later diagnosis was", words, "diagnosis", verbatim=True)
    yield from _clause("Action taken with the study drug:", words, "action")
    yield from _clause("Pregnancy outcome:", words, "pregnancy_outcome")
    if died := facts.day("died"):
        yield f"The participant died {_when(died)}."
        yield from _clause("Cause of death:", words, "cause_of_death", verbatim=True)
    elif ended := facts.day("ended"):
        yield f"The event ended {_when(ended)}."
    yield from _clause("Outcome at the time of this report:", words, "outcome")


def _assessments(facts: Facts, words: dict[str, str]) -> Iterator[str]:
    for side in ("investigator", "sponsor"):
        # 'Not yet assessed' is left unsaid: the narrative would outlive it.
        if (related := getattr(facts, f"{side}_related")) is not None:
            grade = words.get(f"{side}_causality") or ("related" if related else "not related")
            yield f"The {side}'s assessment of causality: {_lower(grade)}."
    if facts.expected is not None:
        yield f"The event is {'expected' if facts.expected else 'unexpected'} by the reference safety information."
