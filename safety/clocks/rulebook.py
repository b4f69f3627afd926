from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta

from safety.clocks.calendar import Calendar
from safety.clocks.events import News
from trials.definition import StudyDefinition
from trials.definition.reporting_rules import ReportingRule

_PLAIN = {"death": "fatal", "life_threatening": "life-threatening"}
_VIEWS = {"sponsor": "the sponsor's", "investigator": "the investigator's"}


@dataclass(frozen=True)
class Rulebook:
    """A study's rules and calendar. A rule that an amendment retired still holds for what was recorded before."""

    rules: dict[str, ReportingRule]
    calendar: Calendar
    retired: dict[str, datetime] = field(default_factory=dict)

    @classmethod
    def of(cls, study: StudyDefinition) -> "Rulebook":
        return cls(study.safety.all_rules, Calendar(study.zone, study.holidays))

    def in_force(self, code: str, news: News) -> bool:
        return code not in self.retired or (news.recorded or news.at) <= self.retired[code]

    def applying(self, news: News) -> set[str]:
        return {code for code, rule in self.rules.items() if self.in_force(code, news) and grounds(rule, news)}

    def deadline(self, rule: ReportingRule, start: datetime) -> tuple[date, datetime]:
        """The due date, and the first instant that is too late."""
        if rule.hours is not None:
            moment = start.astimezone(UTC) + timedelta(hours=rule.hours)
            return self.calendar.day_of(moment), moment
        day_zero = self.calendar.day_of(start)
        if rule.business_days is not None:
            due = self.calendar.working_day(day_zero, rule.business_days)
        else:
            due = day_zero + timedelta(days=rule.days or 0)
        return due, self.calendar.end_of(due)


def grounds(rule: ReportingRule, news: News) -> list[str]:
    """Why the rule applies to this version, in words. Empty if it does not."""
    if news.nullified or news.kind not in rule.kinds:
        return []
    if (rule.regulatory or rule.letter) and news.endpoint and news.sponsor_related is not True:
        return []
    found = []
    if rule.criteria:
        found.append(
            " and ".join(_PLAIN.get(name, name.replace("_", " ")) for name in rule.criteria if name in news.criteria)
        )
    elif rule.serious:
        found.append("serious" if news.criteria else "")
    if rule.unexpected:
        found.append({False: "unexpected", None: "expectedness not yet assessed", True: ""}[news.expected])
    if rule.related:
        found.append(_suspicion(rule.related, news))
    if rule.dsmb_severe:
        found.append("severe by the board's charter" if news.dsmb_severe else "")
    return (found or ["every case of this kind is reported"]) if all(found) else []


def _suspicion(whose: str, news: News) -> str:
    opinions = {"sponsor": news.sponsor_related, "investigator": news.investigator_related}
    heard = {view: related for view, related in opinions.items() if whose in (view, "either")}
    if views := [_VIEWS[view] for view, related in heard.items() if related]:
        return f"related in {' and '.join(views)} view"
    return "causality not yet assessed" if None in heard.values() else ""
