from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

from safety.clocks.events import Clock, Closed, Happening, Lacking, News, Rejected, Sent
from safety.clocks.rulebook import Rulebook, grounds

_INSTANT = timedelta(microseconds=1)
# At one instant: news first, then what answers it.
_RANK = {News: 0, Lacking: 1, Sent: 2, Closed: 3, Rejected: 4}


def replay(rulebook: Rulebook, happenings: Iterable[Happening]) -> list[Clock]:
    """Every obligation of one case, sent or not, whatever order the happenings are given in."""
    queue: list[tuple[datetime, int, int, str, Happening]] = []
    for one in happenings:
        rank = _RANK[type(one)]
        order = (one.number, "") if isinstance(one, News) else (0, one.key)
        queue.append((one.at.astimezone(UTC), rank, *order, one))
        if isinstance(one, Sent) and one.day_only:
            # A second try, for a report that went on the very day its news came.
            calendar = rulebook.calendar
            queue.append((calendar.end_of(calendar.day_of(one.at)) - _INSTANT, rank, *order, one))
    case = _Case(rulebook)
    for moment, *_, one in sorted(queue, key=lambda item: item[:4]):
        match one:
            case News():
                case.receive(one)
            case Sent():
                case.send(one, moment)
            case Closed():
                case.settle(one.rule, "closed", moment, one.key)
            case Rejected():
                case.reject(one)
            case Lacking():
                case.owe_at_once(one)
    return case.clocks


@dataclass
class _Report:
    sent: Sent
    held: list[News]
    answered: list[Clock]


@dataclass
class _Case:
    rulebook: Rulebook
    clocks: list[Clock] = field(default_factory=list)
    heard: list[News] = field(default_factory=list)
    reports: list[_Report] = field(default_factory=list)

    def under(self, *rules: str) -> list[Clock]:
        return [clock for clock in self.clocks if clock.rule in rules]

    def receive(self, news: News) -> None:
        if news.correction:
            return
        self.heard.append(news)
        # Once-only rules go first, because their reports may carry the news for the others.
        for code in sorted(self.rulebook.rules, key=lambda code: not self.rulebook.rules[code].once):
            self.consider(code, news)

    def consider(self, code: str, news: News) -> None:
        rule = self.rulebook.rules[code]
        if not self.rulebook.in_force(code, news) or (rule.once and self.under(code)):
            return
        if any(clock.status == "open" for clock in self.under(code, *rule.carried_by)):
            return
        if any(news in report.held for report in self.reports if report.sent.rule in (code, *rule.carried_by)):
            return
        told = [report for report in self.reports if report.sent.rule in (code, *rule.follows_up) and report.held]
        if reasons := grounds(rule, news):
            why = f"Version {news.number}{', a follow-up' * bool(told)}: {'; '.join(reasons)}"
        elif told and not rule.once and grounds(rule, told[-1].held[-1]):
            change = "nullified" if news.nullified else "downgraded"
            why = f"Version {news.number} {change} the case after a report had gone"
        else:
            return
        self.open(code, news, f"{why}.")

    def open(self, code: str, news: News, why: str) -> None:
        rule = self.rulebook.rules[code]
        start = (news.site_aware or news.at) if rule.site_duty else news.at
        due, due_at = self.rulebook.deadline(rule, start)
        clock = Clock(
            rule=code,
            sequence=len(self.under(code)) + 1,
            version=news.number,
            day_zero=self.rulebook.calendar.day_of(start),
            due=due,
            due_at=due_at,
            why=why,
        )
        self.clocks.append(clock)
        if rule.site_duty:
            clock.status, clock.settled_at = "sent", news.at.astimezone(UTC)

    def owe_at_once(self, lacking: Lacking) -> None:
        """A report that is still unsent serves, and keeps its date."""
        earlier, calendar = self.under(lacking.rule), self.rulebook.calendar
        if not self.heard or any(clock.status == "open" for clock in earlier):
            return
        day = calendar.day_of(lacking.at)
        clock = Clock(
            rule=lacking.rule,
            sequence=len(earlier) + 1,
            version=self.heard[-1].number,
            day_zero=day,
            due=day,
            due_at=calendar.end_of(day),
            why="The partner's list lacks this case, so it is sent at once.",
        )
        self.clocks.append(clock)

    def settle(self, rule: str, status: str, moment: datetime, key: str) -> list[Clock]:
        waiting = [clock for clock in self.under(rule) if clock.status == "open"]
        for clock in waiting:
            clock.status, clock.settled_at, clock.settled_by = status, moment, key
        return waiting

    def send(self, sent: Sent, moment: datetime) -> None:
        if sent.rule not in self.rulebook.rules or any(report.sent is sent for report in self.reports):
            return
        answered = self.settle(sent.rule, "sent", moment, sent.key)
        if not answered:
            return
        held = [news for news in self.heard if sent.through is None or news.number <= sent.through]
        self.reports.append(_Report(sent, held, answered))
        self.hasten(sent.rule, moment)
        # News that came while the report was on its way, or that was typed in late, is still owed.
        for news in self.heard:
            for code, rule in self.rulebook.rules.items():
                if news not in held and sent.rule in (code, *rule.carried_by):
                    self.consider(code, news)

    def hasten(self, sent_under: str, moment: datetime) -> None:
        calendar = self.rulebook.calendar
        for clock in self.clocks:
            sooner = self.rulebook.rules[clock.rule].sooner_after
            if sooner and sooner.rule == sent_under:
                due = calendar.day_of(moment) + timedelta(days=sooner.days)
                if due < clock.due:
                    clock.due, clock.due_at = due, calendar.end_of(due)
                    clock.why += f" Brought forward to {sooner.days} days after the first report went."

    def reject(self, rejection: Rejected) -> None:
        for report in [report for report in self.reports if report.sent.key == rejection.key]:
            self.reports.remove(report)
            for clock in report.answered:
                clock.status, clock.settled_at, clock.settled_by, clock.rejected = "open", None, "", True
