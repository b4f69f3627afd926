"""The adjudication charter: what each event is, and how the committee decides."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field, NonNegativeInt, PositiveInt

from trials.definition.base import Block, Code, Fault, Text, undefined

if TYPE_CHECKING:
    from trials.definition.study import StudyDefinition

CareKind = Literal["physician", "urgent_care", "emergency", "admission"]


class Rule(Block):
    """A condition on a reviewer's answers to the criteria. An empty rule always holds."""

    all_of: tuple[Code, ...] = Field((), alias="all")
    """Each of these is answered yes."""
    any_of: tuple[Code, ...] = Field((), alias="any")
    """At least one of these is answered yes."""
    none_of: tuple[Code, ...] = Field((), alias="none")
    """None of these is answered yes."""

    @property
    def criteria(self) -> tuple[str, ...]:
        return (*self.all_of, *self.any_of, *self.none_of)

    def holds(self, answers: Mapping[str, str]) -> bool:
        met = {code for code, answer in answers.items() if answer == "yes"}
        enough = not self.any_of or not met.isdisjoint(self.any_of)
        return enough and met.issuperset(self.all_of) and met.isdisjoint(self.none_of)


class Grade(Block):
    name: Text
    when: Rule | None = None
    """The first grade whose rule holds is suggested."""


class EventType(Block):
    name: Text
    death: bool | None = None
    """Whether this event is a death. By default, true for the type coded `death`."""
    definition: str = ""
    """The charter's words, shown beside the dossier."""
    criteria: dict[Code, Text] = {}
    """Questions that a reviewer answers with yes, no or unknown."""
    when: Rule | None = None
    """The answers that confirm this type. Within a family, the first type whose rule holds is suggested."""
    family: Code | None = None
    """Types of one family are classes of one kind of event, gravest first. They share criteria and checklists."""
    grades: dict[Code, Grade] = {}
    checklist: dict[Code, Text] = {}
    """The documents that a dossier needs."""
    specialties: tuple[Code, ...] = ()
    """Reviewers with one of these are preferred."""
    terms: tuple[Text, ...] = ()
    """Terms of serious adverse events that mean this type, besides its name."""

    def faults(self, study: "StudyDefinition") -> Iterator[Fault]:
        kin = [other for other in study.event_types.values() if self.family and other.family == self.family]
        known = [code for member in kin or [self] for code in member.criteria]
        if self.when:
            yield from undefined("when", self.when.criteria, known, "a criterion for this event type")
        for grade in self.grades.values():
            if grade.when:
                yield from undefined("grades", grade.when.criteria, known, "a criterion for this event type")


class Agreement(Block):
    """What two reviews must share, besides the verdict, to agree. It applies to confirmed events only."""

    type: bool = True
    grade: bool = True
    onset_days: NonNegativeInt | None = 1
    """How far apart the onsets may be; the earlier one stands. Null: any distance."""


class Triggers(Block):
    """What reaches the pharmacist and the committee."""

    escalate: tuple[CareKind, ...] = ("physician", "urgent_care", "emergency", "admission")
    """Unplanned care that goes to a pharmacist."""
    types: tuple[Code, ...] | None = None
    """Event types that always go to the committee. By default, all."""
    care: tuple[CareKind, ...] = ("emergency", "admission")
    """Care that sends a case to the committee, whatever its type."""
    sae_criteria: tuple[Code, ...] = ("hospitalization", "death")
    """Seriousness criteria that send a serious adverse event to the committee, whatever its term."""
    admission_type: Code | None = None
    """The event type of an admission that nobody has named more exactly."""

    def faults(self, study: "StudyDefinition") -> Iterator[Fault]:
        yield from undefined("types", self.types or (), study.event_types, "an event type")
        yield from undefined("admission_type", [self.admission_type], study.event_types, "an event type")


class Reread(Block):
    """The blind second reading of a sample of decided cases."""

    share: Annotated[float, Field(ge=0, le=1)] = 0.05
    seed: NonNegativeInt = 0
    after_days: NonNegativeInt = 0
    """How long after the verdict the second reading starts."""
    same_reviewers: bool = False
    """Whether someone who has met the case may read it again, where nobody else is free."""


class Charter(Block):
    """How the committee works."""

    panel: Literal["single", "pair", "majority"] = "pair"
    """One reviewer; two; or a majority of three."""
    disagreement: Literal["third_reviewer", "meeting"] = "third_reviewer"
    """Where a pair's disagreement goes. Three reviews without a majority always go to a meeting."""
    agreement: Agreement = Field(default_factory=Agreement)
    quorum: PositiveInt = 2
    """Members without a conflict, the chair included, that a meeting needs to decide a case."""
    triggers: Triggers = Field(default_factory=Triggers)
    monitor_review: bool = True
    """Whether a case waits for the medical monitor before it goes to the committee."""
    auto_assign: bool = True
    """Whether a complete case gets its reviewers without waiting for a coordinator."""
    reread: Reread = Field(default_factory=Reread)
    review_days: PositiveInt = 14
    """Days from assignment to the day that a review is due."""
    remind_days: PositiveInt = 3
    """A reviewer is reminded this many days before the due day, and again at this interval."""
    reassign_days: PositiveInt | None = 14
    """Days overdue after which a review goes to someone else. Null: never."""
    chase_days: PositiveInt = 7
    """Days after which an unanswered request for records is to be chased."""
    release_days: PositiveInt | None = None
    """Days from randomization to the expiry of a participant's release of records. By default it does not expire."""
    duplicate_days: NonNegativeInt = 3
    """Two reports of a like event whose onsets are this close may be one occurrence."""
    link_days: PositiveInt = 14
    """How long a participant's private link works."""

    @property
    def seats(self) -> int:
        return {"single": 1, "pair": 2, "majority": 3}[self.panel]
