"""What one version of a case says. It is stored whole and signed whole. A title is the fact's label everywhere."""

from datetime import datetime
from typing import Annotated, Any, NamedTuple

from pydantic import AfterValidator, AwareDatetime, BaseModel, ConfigDict, Field

from safety.clocks import News
from safety.reports import vocabulary
from trials.definition import StudyDefinition
from trials.definition.reporting_rules import Kind
from trials.definition.safety import SafetyPlan
from trials.partial_dates import PartialDate

KINDS = {"sae": "Serious adverse event", "pregnancy": "Pregnancy", "liver_injury": "Possible liver injury"}
SEVERITIES = {
    "mild": "Mild (grade 1)",
    "moderate": "Moderate (grade 2)",
    "severe": "Severe (grade 3)",
    "life_threatening": "Life-threatening (grade 4)",
    "fatal": "Fatal (grade 5)",
}
STAY_EXCEPTIONS = {
    "emergency": "Under 24 hours in emergency, without admission",
    "planned_surgery": "Surgery planned before consent",
    "protocol": "An admission that the protocol calls for",
    "routine": "A routine check",
    "social": "A social or administrative stay",
    "cancer_therapy": "Planned cancer therapy",
}
PREGNANCY_OUTCOMES = {
    "ongoing": "Ongoing",
    "live_birth": "Live birth, no anomaly",
    "anomaly": "Live birth with a congenital anomaly",
    "miscarriage": "Miscarriage or ectopic pregnancy",
    "termination": "Elective termination",
    "stillbirth": "Stillbirth",
    "lost": "Lost to follow-up",
}
YEARS = range(1900, 2200)
NARRATIVE_LIMIT = 100_000  # That of E2B's H.1.


def _plausible(text: str) -> str:
    if (day := PartialDate.parse_optional(text)) and day.year not in YEARS:
        raise ValueError("Check the year")
    return str(day or "")


Partial = Annotated[str, AfterValidator(_plausible)]


def _text(title: str, limit: int = 250) -> Any:
    return Field(default="", title=title, max_length=limit)


class Facts(BaseModel):
    """Empty text or None means not known, or not yet assessed."""

    model_config = ConfigDict(extra="forbid", frozen=True, str_strip_whitespace=True, defer_build=True)

    kind: Kind = Field(default="sae", title="Kind of report")
    term: str = Field(title="Event", min_length=1, max_length=2000)
    diagnosis: str = _text("Later diagnosis", 2000)
    onset: Partial = Field(default="", title="Onset")
    ended: Partial = Field(default="", title="End")
    site_aware: AwareDatetime | None = Field(default=None, title="The site learned of this")
    criteria: Annotated[tuple[str, ...], AfterValidator(lambda names: tuple(sorted(set(names))))] = Field(
        default=(), title="Seriousness"
    )
    admitted: Partial = Field(default="", title="Admitted")
    discharged: Partial = Field(default="", title="Discharged")
    stay_exception: str = _text("The stay was only")
    severity: str = _text("Severity")
    dsmb_severe: bool = Field(default=False, title="Severe for the monitoring board")
    outcome: str = _text("Outcome")
    stabilized: bool = Field(default=False, title="Stable, with no further change expected")
    died: Partial = Field(default="", title="Date of death")
    cause_of_death: str = _text("Cause of death")
    autopsy: bool | None = Field(default=None, title="Autopsy done")
    pregnancy_due: Partial = Field(default="", title="Expected delivery")
    pregnancy_outcome: str = _text("Pregnancy outcome")
    child: str = _text("The child's health", 10_000)
    action: str = _text("Action taken with the study drug")
    abated: str = _text("Abated after stopping")
    reappeared: str = _text("Reappeared after restarting")
    investigator_causality: str = _text("Investigator's causality")
    sponsor_causality: str = _text("Sponsor's causality")
    expected: bool | None = Field(default=None, title="Expected")
    reference_version: str = _text("Reference safety information")
    endpoint: bool = Field(default=False, title="An exempt endpoint event")
    not_endpoint: bool = Field(default=False, title="Not an endpoint event after all")
    sponsor_comment: str = _text("Sponsor's comment", 20_000)
    meddra_code: str = _text("MedDRA code", 8)
    meddra_version: str = _text("MedDRA version", 16)
    meddra_term: str = _text("Lowest-level term")
    preferred_term: str = _text("Preferred term")
    body_system: str = _text("System organ class")
    narrative: str = _text("Narrative", NARRATIVE_LIMIT)
    tests: str = _text("Relevant tests", 20_000)
    history: str = _text("Relevant history", 10_000)
    concomitants: str = _text("Other medicines", 10_000)
    reporter: str = _text("Reporter", 120)
    reporter_qualification: str = _text("Reporter's qualification")
    reporter_email: str = _text("Reporter's email", 100)
    # The study's grades reduced to related or not when the version is made, so that a new scale changes no old case.
    investigator_related: bool | None = Field(default=None, title="Related, in the investigator's view")
    sponsor_related: bool | None = Field(default=None, title="Related, in the sponsor's view")

    def stored(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_defaults=True)

    def day(self, name: str) -> PartialDate | None:
        return PartialDate.parse_optional(getattr(self, name))

    @property
    def seriousness(self) -> frozenset[str]:
        """The criteria, with death added wherever the record says so: when in doubt, the clock starts."""
        return frozenset(self.criteria) | ({"death"} if self.outcome == "fatal" else set())

    @property
    def resolved(self) -> bool:
        if self.kind == "pregnancy":
            return self.pregnancy_outcome not in ("", "ongoing")
        return self.stabilized or self.outcome in ("recovered", "recovered_with_sequelae", "fatal")

    @property
    def names(self) -> set[str]:
        return {name.casefold() for name in (self.term, self.preferred_term, self.meddra_term) if name}

    def is_exempt(self, exempt: frozenset[str]) -> bool:
        """As an endpoint event: by the assessor's tick, or by its name. A later diagnosis outweighs the first term."""
        names = {self.diagnosis.casefold()} if self.diagnosis else self.names
        return not self.not_endpoint and (self.endpoint or bool(names & exempt))

    def news(self, number: int, at: datetime, exempt: frozenset[str], **rest: Any) -> News:
        return News(
            number=number,
            at=at,
            kind=self.kind,
            criteria=self.seriousness,
            investigator_related=self.investigator_related,
            sponsor_related=self.sponsor_related,
            expected=self.expected,
            dsmb_severe=self.dsmb_severe,
            endpoint=self.is_exempt(exempt),
            site_aware=self.site_aware,
            **rest,
        )


CODING = ("meddra_code", "meddra_version", "meddra_term", "preferred_term", "body_system")
EXEMPTION = ("endpoint", "not_endpoint")
# Only the sponsor's side may set these.
SPONSOR_FACTS = frozenset(
    {"sponsor_causality", "sponsor_related", "expected", "reference_version", "sponsor_comment", *EXEMPTION, *CODING}
)
DATES = ("onset", "ended", "admitted", "discharged", "died", "pregnancy_due")


def own_word(word: str) -> str:
    """A file's grade or action, in the words that a case uses."""
    return {"none": "unchanged", **dict(zip("12345", SEVERITIES, strict=True))}.get(word, word)


def title(name: str) -> str:
    return Facts.model_fields[name].title or name


def choices(plan: SafetyPlan) -> dict[str, dict[str, str]]:
    """For each fact that is one of a list, its codes and their labels."""

    def labels(terms: dict[str, vocabulary.Term]) -> dict[str, str]:
        return {code: term.label for code, term in terms.items()}

    scale = {code: grade.name for code, grade in plan.causality.items()}
    return {
        "kind": KINDS,
        "criteria": labels(vocabulary.CRITERIA) | plan.criteria,
        "stay_exception": STAY_EXCEPTIONS,
        "severity": SEVERITIES,
        "outcome": labels(vocabulary.OUTCOMES),
        "pregnancy_outcome": PREGNANCY_OUTCOMES,
        "action": labels(vocabulary.ACTIONS),
        "abated": labels(vocabulary.ANSWERS),
        "reappeared": labels(vocabulary.ANSWERS),
        "investigator_causality": scale,
        "sponsor_causality": scale,
        "reporter_qualification": labels(vocabulary.QUALIFICATIONS),
    }


def exempt_terms(study: StudyDefinition) -> frozenset[str]:
    """The names under which the study's exempt endpoint events are filed."""
    names = list(study.safety.exempt_terms)
    for endpoint in (study.endpoints[code] for code in study.safety.exempt_endpoints):
        names += [*endpoint.terms, *endpoint.events, *(study.event_types[code].name for code in endpoint.events)]
    return frozenset(name.casefold() for name in names)


def in_words(facts: Facts, study: StudyDefinition) -> dict[str, str]:
    """Each known fact as a reader sees it, in the order above."""
    lists = choices(study.safety)
    words = {}
    for name, value in facts:
        if value is None or value in ("", ()) or (value is False and Facts.model_fields[name].default is False):
            continue
        if name.endswith("_related") and getattr(facts, name.replace("_related", "_causality")):
            continue
        if isinstance(value, bool):
            words[name] = "Yes" if value else "No"
        elif isinstance(value, datetime):
            local = value.astimezone(study.zone)
            words[name] = f"{PartialDate.parse(local.date()).display()}, {local:%H:%M}"
        elif name in DATES:
            words[name] = PartialDate.parse(value).display()
        elif name in lists:
            codes = value if isinstance(value, tuple) else (value,)
            words[name] = "; ".join(lists[name].get(code) or code for code in codes)
        else:
            words[name] = value
    return words


class Difference(NamedTuple):
    title: str
    before: str
    after: str


def differences(before: Facts, after: Facts, study: StudyDefinition) -> list[Difference]:
    old, new = in_words(before, study), in_words(after, study)
    return [
        Difference(title(name), old.get(name, ""), new.get(name, ""))
        for name in Facts.model_fields
        if old.get(name) != new.get(name)
    ]
