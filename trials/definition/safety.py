"""The `safety:` block: what is reportable, to whom, and by when."""

from collections.abc import Iterator
from datetime import date
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt, StringConstraints

from trials.definition.base import Block, Code, Fault, Text, suggestion, undefined
from trials.definition.regulatory import Regulatory
from trials.definition.reporting_rules import CRITERIA, RULE_SETS, Format, ReportingRule

if TYPE_CHECKING:
    from trials.definition.study import StudyDefinition

MailAddress = Annotated[str, StringConstraints(strip_whitespace=True, pattern=r"^[^@\s,;<>]+@[^@\s,;<>]+$")]


class ReportRecipient(Block):
    name: Text
    protocol_number: str = ""
    """The recipient's own number for the study, for the cover sheet."""
    address: str = ""
    email: tuple[MailAddress, ...] = ()
    mail_approved: bool = False
    """Whether reports, which hold health data, may be mailed to this recipient."""
    format: Format = "cioms"
    """The format offered first."""
    e2b: Literal["fda", "eu"] = "fda"
    """Whose E2B elements and checks apply."""

    def faults(self, study: "StudyDefinition") -> Iterator[Fault]:
        if self.mail_approved and not self.email:
            yield ("mail_approved",), "Give the recipient's email too."


STANDARD_RECIPIENTS = {
    "partner": ReportRecipient(name="The drug's maker"),
    "dsmb": ReportRecipient(name="Monitoring board"),
    "fda": ReportRecipient(name="FDA", format="medwatch"),
    "eu": ReportRecipient(name="EudraVigilance", format="e2b", e2b="eu"),
    "investigators": ReportRecipient(name="All investigators", format="letter"),
}


class CausalityGrade(Block):
    name: Text
    related: bool


class ReferenceInformation(Block):
    """One version of the reference safety information: the reactions that are expected."""

    version: Text
    effective: date
    terms: tuple[Text, ...] = ()
    life_threatening: tuple[Text, ...] = ()
    """Terms that are listed as life-threatening too."""
    fatal: tuple[Text, ...] = ()
    """Terms that are listed as fatal too."""


class LiverScreen(Block):
    """Hy's law as a screen. Limits are multiples of the upper limit of normal."""

    enabled: bool = True
    aminotransferases: tuple[Code, ...] = ("ALT", "AST")
    bilirubin: tuple[Code, ...] = ("BILI", "TBILI")
    alkaline_phosphatase: tuple[Code, ...] = ("ALP",)
    aminotransferase_from: PositiveFloat = 3
    bilirubin_above: PositiveFloat = 2
    alkaline_phosphatase_below: PositiveFloat | None = 2
    """At or above this on the aminotransferase's day, the picture is cholestatic and is not flagged."""
    window_days: NonNegativeInt = 30
    """How far apart the aminotransferase and the bilirubin may be."""


class Reminders(Block):
    days_before: tuple[PositiveInt, ...] = (7, 3)
    """Reminders go then, and always on the working day before, on the day, and daily once overdue."""
    backup: tuple[Literal["medical_monitor", "coordinator", "sponsor", "administrator"], ...] = ("medical_monitor",)
    """The roles that hear of a report that is nearly due."""
    backup_hours: Annotated[int, Field(ge=1, le=720)] = 12
    """How long before the end of the last working day the backup hears."""
    follow_up_days: PositiveInt = 14
    """How long an unresolved case may go without news before its site is asked."""


class SafetyPlan(Block):
    rules: tuple[Code, ...] = tuple(RULE_SETS)
    """The sets of reporting rules that apply. By default all of them: a needless clock does less harm than none."""
    own_rules: dict[Code, ReportingRule] = {}
    """Further rules. One with the code of a built-in rule replaces it."""
    recipients: dict[Code, ReportRecipient] = {}
    open_label: bool = False
    """True where nobody is blinded, so that regulatory reports need no unblinded desk."""
    causality: Annotated[dict[Code, CausalityGrade], Field(min_length=2)] = {
        "related": CausalityGrade(name="Related", related=True),
        "unrelated": CausalityGrade(name="Not related", related=False),
    }
    reference_information: tuple[ReferenceInformation, ...] = ()
    exempt_endpoints: tuple[Code, ...] = ()
    """Endpoints whose events need no regulatory report unless the sponsor finds them related."""
    exempt_terms: tuple[Text, ...] = ()
    """Further terms with that exemption."""
    criteria: dict[Code, Text] = {}
    """The study's own seriousness criteria."""
    dsmb_severe: Text = "The monitoring board's charter calls this event severe"
    """What the board wants to hear of at once, in the words that the form shows."""
    collection_days: NonNegativeInt = 30
    """How long after the last dose events are collected, at least."""
    liver: LiverScreen = LiverScreen()
    reminders: Reminders = Reminders()
    regulatory: Regulatory = Regulatory()

    @property
    def all_rules(self) -> dict[str, ReportingRule]:
        return {code: rule for name in self.rules for code, rule in RULE_SETS.get(name, {}).items()} | self.own_rules

    @property
    def all_recipients(self) -> dict[str, ReportRecipient]:
        return STANDARD_RECIPIENTS | self.recipients

    def faults(self, study: "StudyDefinition") -> Iterator[Fault]:
        for name in self.rules:
            if name not in RULE_SETS:
                yield ("rules",), f"'{name}' is not a built-in rule set.{suggestion(name, RULE_SETS)}"
        yield from undefined("exempt_endpoints", self.exempt_endpoints, study.endpoints, "an endpoint")
        if len({grade.related for grade in self.causality.values()}) < 2:
            yield ("causality",), "The scale needs a grade that is related and one that is not."
        if len({edition.effective for edition in self.reference_information}) < len(self.reference_information):
            yield ("reference_information",), "Two versions take effect on the same day."
        for code in self.criteria.keys() & CRITERIA:
            yield ("criteria", code), "This criterion is built in. Give yours another code."
