"""The annual line listing and summary table of serious adverse events, as rows."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date, datetime

from safety.reports import vocabulary, wording
from safety.reports.facts import Event, Patient, Treatment, Trial

BLINDED = "Blinded"
NOT_GIVEN = "No study treatment"
UNCODED = "Not coded"
ALL = "All serious adverse events"


@dataclass(frozen=True, kw_only=True)
class ListedCase:
    """A case as it stood at the end of the period."""

    case: str
    patient: Patient
    event: Event
    first_received: date
    last_received: date
    treatment: Treatment = field(default_factory=Treatment)

    @property
    def organ_class(self) -> str:
        return (self.event.coding and self.event.coding.organ_class) or UNCODED

    @property
    def term(self) -> str:
        return (self.event.coding and self.event.coding.preferred_term) or " ".join(self.event.term.split())

    @property
    def reaction(self) -> bool:
        """Related in either's view. What is not yet assessed counts as related."""
        return not (self.event.investigator_related is False and self.event.sponsor_related is False)

    @property
    def susar(self) -> bool:
        return self.reaction and not self.event.expected

    @property
    def fatal(self) -> bool:
        return "death" in wording.criteria(self.event) or vocabulary.key(self.event.outcome) == "fatal"


@dataclass(frozen=True, kw_only=True)
class Listing:
    trial: Trial
    start: date
    end: date
    created: datetime
    cases: tuple[ListedCase, ...]
    unblinded: bool = False  # Whether to show the treatment of the cases that have been unblinded.
    open_label: bool = False

    def cumulative(self) -> list[ListedCase]:
        serious = (case for case in self.cases if case.event.criteria and case.first_received <= self.end)
        return sorted(serious, key=lambda c: (c.organ_class == UNCODED, c.organ_class, c.term.casefold(), c.case))

    def in_period(self) -> list[ListedCase]:
        """The new cases, and the earlier ones with news in the period."""
        return [case for case in self.cumulative() if self.is_new(case) or self.start <= case.last_received <= self.end]

    def is_new(self, case: ListedCase) -> bool:
        return case.first_received >= self.start

    def treatment(self, case: ListedCase) -> str:
        if case.treatment.never_given:
            return NOT_GIVEN
        return (self.unblinded and case.treatment.unblinded_name) or ("Not shown" if self.open_label else BLINDED)


LINE_COLUMNS = (
    "case", "status", "participant", "site", "country", "age", "sex", "organ_class", "term", "reported_term",
    "meddra_version", "onset", "ended", "first_received", "last_received", "seriousness", "outcome", "cause_of_death",
    "treatment", "first_dose", "last_dose", "investigator_causality", "sponsor_causality", "expectedness", "susar",
)  # fmt: skip


def line_rows(listing: Listing) -> list[dict[str, str]]:
    """One row of LINE_COLUMNS for each case in the period. Dates are ISO text, and partial where they were."""
    return [dict(zip(LINE_COLUMNS, _line(listing, case), strict=True)) for case in listing.in_period()]


def _line(listing: Listing, case: ListedCase) -> tuple[str, ...]:
    patient, event = case.patient, case.event
    return (
        case.case,
        "New" if listing.is_new(case) else "Follow-up",
        patient.code,
        patient.site,
        event.country,
        wording.number(patient.age),
        vocabulary.label(vocabulary.SEXES, patient.sex),
        case.organ_class,
        case.term,
        event.term,
        event.coding.version if event.coding else "",
        *(str(day or "") for day in (event.onset, event.ended, case.first_received, case.last_received)),
        wording.seriousness(event),
        vocabulary.label(vocabulary.OUTCOMES, event.outcome),
        patient.cause_of_death,
        listing.treatment(case),
        *(str(day or "") for day in (case.treatment.first_dose, case.treatment.last_dose)),
        wording.causality(event.investigator_related),
        wording.causality(event.sponsor_related),
        wording.expectedness(event.expected),
        "Yes" if case.susar else "No",
    )


@dataclass(frozen=True)
class SummaryRow:
    organ_class: str
    term: str  # Empty on the row that totals an organ class, or everything.
    counts: tuple[int, ...]


@dataclass(frozen=True)
class Summary:
    columns: tuple[str, ...]
    rows: tuple[SummaryRow, ...]


def summary(listing: Listing) -> Summary:
    """Counts by organ class and term. Uncoded terms that differ only in letter case count as one."""
    cases = listing.cumulative()
    treatments = sorted({listing.treatment(case) for case in cases}) if listing.unblinded else []
    groups: dict[tuple[str, str], list[ListedCase]] = {(ALL, ""): cases}
    for case in cases:
        for term in dict.fromkeys(("", case.term.casefold())):
            groups.setdefault((case.organ_class, term), []).append(case)

    def counts(group: list[ListedCase]) -> tuple[int, ...]:
        by_treatment = Counter(map(listing.treatment, group))
        return (
            sum(map(listing.is_new, group)),
            len(group),
            len({case.patient.code for case in group}),
            sum(case.reaction for case in group),
            sum(case.susar for case in group),
            sum(case.fatal for case in group),
            *(by_treatment[name] for name in treatments),
        )

    return Summary(
        ("New in period", "Cumulative", "Participants", "Related", "SUSARs", "Fatal", *treatments),
        tuple(SummaryRow(organ, term and group[0].term, counts(group)) for (organ, term), group in groups.items()),
    )
