"""Reporting rules as data, and the built-in sets."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from trials.definition.base import Block, Code, Fault, Text, undefined

if TYPE_CHECKING:
    from trials.definition.study import StudyDefinition

Kind = Literal["sae", "pregnancy", "liver_injury"]
Format = Literal["cioms", "medwatch", "e2b", "letter"]
Days = Annotated[int, Field(ge=0, le=730)]

CRITERIA = {
    "death": "Death",
    "life_threatening": "Life-threatening",
    "hospitalization": "Hospitalization, initial or prolonged",
    "disability": "Persistent or significant disability",
    "congenital_anomaly": "Congenital anomaly",
    "important_medical_event": "Important medical event",
    "infectious_transmission": "Suspected transmission of an infectious agent",
}


class Completion(Block):
    rule: Code
    days: Days


class ReportingRule(Block):
    """A rule applies to a version of a case that meets all its conditions."""

    name: Text
    recipient: Code
    source: str = ""
    """The regulation or agreement behind the rule, shown with each deadline."""

    kinds: tuple[Kind, ...] = ("sae", "pregnancy", "liver_injury")
    serious: bool = False
    """Only cases that meet a seriousness criterion."""
    criteria: tuple[Code, ...] = ()
    """Only cases that meet one of these."""
    related: Literal["sponsor", "investigator", "either"] | None = None
    """Only cases that are related in this view, or not yet assessed."""
    unexpected: bool = False
    """Only cases that are unexpected, or not yet assessed."""
    dsmb_severe: bool = False
    """Only cases that the monitoring board calls severe."""

    days: Days | None = None
    """Calendar days after day 0. They never move for a weekend or a holiday."""
    business_days: Annotated[int, Field(ge=1, le=365)] | None = None
    hours: Annotated[int, Field(ge=1, le=8760)] | None = None
    site_duty: bool = False
    """The site's duty to report: it runs from when the site learned of the news, and filing meets it."""
    sooner_after: Completion | None = None
    """Due this many days after a report under another rule first went, if that is sooner."""

    once: bool = False
    """Opens once per case, and never for a follow-up."""
    follows_up: tuple[Code, ...] = ()
    """Once-only rules whose reports this rule follows up."""
    carried_by: tuple[Code, ...] = ()
    """Rules whose unsent report carries the news, so that this rule need not open."""
    regulatory: bool = False
    """Made after unblinding and not for placebo, so the unblinded desk handles it."""
    letter: bool = False
    """A blinded letter that accompanies a regulatory report, and goes for either arm."""

    @property
    def period(self) -> str:
        units = (("hour", self.hours), ("business day", self.business_days), ("calendar day", self.days))
        return next((f"{count} {unit}{'s' * (count != 1)}" for unit, count in units if count is not None), "")

    def faults(self, study: "StudyDefinition") -> Iterator[Fault]:
        plan = study.safety
        if sum(period is not None for period in (self.days, self.business_days, self.hours)) != 1:
            yield (), "A rule has one of 'days', 'business_days' and 'hours'."
        if self.regulatory and (self.letter or self.site_duty):
            yield ("regulatory",), "A regulatory rule can be neither a letter nor a site's duty."
        yield from undefined("recipient", [self.recipient], plan.all_recipients, "a recipient")
        yield from undefined("criteria", self.criteria, [*CRITERIA, *plan.criteria], "a seriousness criterion")
        # A blinded rule that leaned on a regulatory one would show whether that report went, and so the arm.
        peers = [code for code, rule in plan.all_rules.items() if rule.regulatory == self.regulatory]
        what = "a regulatory rule" if self.regulatory else "a blinded rule"
        yield from undefined("follows_up", self.follows_up, peers, what)
        yield from undefined("carried_by", self.carried_by, peers, what)
        yield from undefined("sooner_after", [self.sooner_after.rule] if self.sooner_after else [], peers, what)


def _susar(name: str, recipient: str, source: str, days: int, **rest: object) -> ReportingRule:
    view = "either" if recipient == "eu" else "sponsor"
    common = {"serious": True, "unexpected": True, "related": view, "regulatory": True}
    return ReportingRule.model_validate(
        {"name": name, "recipient": recipient, "source": source, "days": days} | common | rest
    )


_GRAVE = {"criteria": ("death", "life_threatening"), "once": True}
_EU_FIRST = ("eu_7", "eu_complete")

RULE_SETS: dict[str, dict[str, ReportingRule]] = {
    "partner": {
        "partner": ReportingRule(
            name="Report to the drug's maker", recipient="partner", source="Safety agreement", business_days=1
        ),
    },
    "dsmb": {
        "dsmb": ReportingRule(
            name="Notice to the monitoring board",
            recipient="dsmb",
            source="The board's charter",
            dsmb_severe=True,
            business_days=1,
        ),
    },
    "fda": {
        "fda_7": _susar("FDA 7-day report", "fda", "21 CFR 312.32(c)(2)", 7, **_GRAVE),
        "fda_15": _susar("FDA 15-day report", "fda", "21 CFR 312.32(c)(1)", 15, follows_up=("fda_7",)),
        "investigators": _susar(
            "Letter to investigators", "investigators", "21 CFR 312.32(c)(1)", 15, regulatory=False, letter=True
        ),
    },
    "eu": {
        "eu_7": _susar("EU 7-day report", "eu", "Regulation 536/2014, Article 42(2)(a)", 7, **_GRAVE),
        "eu_complete": _susar(
            "EU completed report",
            "eu",
            "Regulation 536/2014, Annex III",
            15,
            sooner_after={"rule": "eu_7", "days": 8},
            **_GRAVE,
        ),
        "eu_15": _susar(
            "EU 15-day report",
            "eu",
            "Regulation 536/2014, Article 42(2)(b)",
            15,
            follows_up=_EU_FIRST,
            carried_by=_EU_FIRST,
        ),
    },
}
