from datetime import UTC, datetime, timedelta

import pytest
from django.test import Client

from accounts.actors import OPERATOR
from audit.delivery import deliver_pending
from safety import routines
from safety.actions import feeds, queries
from safety.selectors.deadlines import punctuality
from tests.safety.support import SAFETY, file, follow, send, unblind
from trials.actions.people import revoke_role
from trials.models import Notice

# A Saturday, so that the 15-day reports are due on Sunday the 16th.
START = datetime(2025, 3, 1, 15, tzinfo=UTC)


@pytest.fixture
def run(safe, time_machine):
    """Moves to a day and hour (UTC) of March, runs the routines twice, and returns who was newly told what."""
    time_machine.move_to(START)
    safe.amend(safety=SAFETY | {"rules": ["fda"]})
    for role in ("safety_officer", "medical_monitor", "site", "administrator"):
        safe.user(role)

    def run(day, hour=15):
        time_machine.move_to(START.replace(day=day, hour=hour) + timedelta(minutes=1))
        seen = set(Notice.objects.values_list("pk", flat=True))
        for work in (routines.remind_of_deadlines, routines.remind_the_desk, routines.follow_cases_up) * 2:
            work(safe.study)
        return sorted((one.recipient.name[:-2], one.subject) for one in Notice.objects.exclude(pk__in=seen))

    return run


def test_reminders_come_once_a_stage_and_escalate_before_the_weekend(safe, run, mailoutbox):
    safe.user("unblinded_safety_officer")
    file(safe, outcome="recovered")
    usual = [
        ("Safety officer", "2 safety reports to send, the first due 16 Mar 2025"),
        ("Unblinded safety officer", "1 safety report to send, due 16 Mar 2025"),
    ]
    assert [run(1), run(5), run(9), run(10), run(14)] == [usual, [], usual, [], usual]
    assert run(14, hour=17)[0] == ("Medical monitor", f"You are the backup: {usual[0][1]}")
    deliver_pending()
    assert len(mailoutbox) >= 9
    assert not [mail for mail in mailoutbox if "Agranulocytosis" in mail.subject + mail.body]


def test_after_weeks_of_downtime_there_is_one_overdue_notice_and_then_one_a_day(safe, run):
    safe.user("unblinded_safety_officer")
    case = file(safe, outcome="recovered")
    for day in (30, 31):
        assert [subject for who, subject in run(day) if who == "Safety officer"] == [
            "2 safety reports to send, the first OVERDUE since 16 Mar 2025"
        ]
    send(safe, case, "fda_15")
    figures = {one.rule: (one.on_time, one.late, one.overdue) for one in punctuality(safe.access("safety_officer"))}
    assert figures == {"fda_15": (0, 1, 0), "investigators": (0, 0, 1)}


def test_the_desk_is_reminded_by_mail_alone_and_escalates_to_the_statistician(safe, run, mailoutbox):
    officer, statistician = safe.user("unblinded_safety_officer"), safe.user("unblinded_statistician")
    case = file(safe, outcome="recovered")
    send(safe, case, "investigators")
    unblind(safe, case)
    assert [run(9), run(10), run(14, hour=17)] == [[], [], []]
    assert [mail.to for mail in mailoutbox] == [[officer.email], [officer.email], [statistician.email]]
    send(safe, case, "fda_15", desk=True)
    run(20)
    assert len(mailoutbox) == 3


def test_an_empty_desk_is_reported_whether_or_not_it_still_owes_anything(safe, run):
    case = file(safe, outcome="recovered")
    send(safe, case, "investigators")
    unblind(safe, case)
    send(safe, case, "fda_15", desk=True)
    revoke_role(membership=safe.user("unblinded_safety_officer").memberships.get(), by=OPERATOR, reason="Left")
    assert [(who, subject[:9]) for who, subject in run(2)] == [
        ("Administrator", "Nobody is"),
        ("Safety officer", "Nobody is"),
    ]
    assert "Nobody is the unblinded" in safe.client("safety_officer").get(safe.url("safety:deadlines")).text


def test_without_a_safety_officer_the_backup_hears_at_once(safe, run):
    file(safe, role="site", outcome="recovered")
    revoke_role(membership=safe.user("safety_officer").memberships.get(), by=OPERATOR, reason="Left")
    assert ("Medical monitor", "2 safety reports to send, the first due 16 Mar 2025") in run(1)


def test_an_amendment_that_removes_a_running_deadline_is_told_and_one_that_adds_is_not(safe, run):
    def told(**keys):
        safe.amend(safety=SAFETY | keys)
        routines.remind_of_deadlines(safe.study)
        return [one.subject for one in safe.user("safety_officer").notices.filter(subject__contains="amendment")]

    file(safe)
    assert told(rules=["fda", "eu"]) == []
    assert told(rules=["fda", "eu"], exempt_terms=["Agranulocytosis"]) == [
        "An amendment of the study removed or put off 3 safety deadlines"
    ]


def test_the_site_is_asked_for_news_until_the_case_resolves(safe, run):
    case = file(safe)

    def asked(day):
        return [subject for who, subject in run(day) if who == "Site staff"]

    assert [asked(14), asked(15), asked(16), asked(30)] == [
        [],
        ["A follow-up is due on 1 safety case"],
        [],
        ["A follow-up is due on 1 safety case"],
    ]
    query = queries.ask_site(case=case, question="Outcome?", by=safe.user("safety_officer"))
    queries.answer_query(query=query, answer="Recovered.", by=safe.user("site"))
    follow(safe, case, role="site", outcome="recovered")
    assert "No case matches" in safe.client("site").get(safe.url("safety:cases"), {"show": "follow_up"}).text


def test_history_raises_no_alerts_but_its_running_clocks_do(clocks, time_machine, mailoutbox):
    time_machine.move_to(datetime(2026, 6, 1, tzinfo=UTC))
    officer = clocks.trial.user("safety_officer")
    clocks.trial.user("unblinded_safety_officer")
    clocks.load(historical=True)
    for work in (routines.remind_of_deadlines, routines.remind_the_desk, routines.follow_cases_up):
        work(clocks.study)
    assert (Notice.objects.count(), len(mailoutbox)) == (0, 0)
    clocks.load([*clocks.saes, clocks.saes[0] | {"received": datetime(2026, 5, 31, 20, tzinfo=UTC)}], historical=True)
    routines.remind_of_deadlines(clocks.study)
    assert officer.notices.get().subject == "1 safety report to send, due 01 Jun 2026"


def test_the_calendar_feed_has_no_health_data_and_ends_with_its_owners_role(safe, run):
    file(safe)
    officer = safe.user("safety_officer")
    old, new = (f"/calendar/{feeds.renew_feed(study=safe.study, by=officer)}/deadlines.ics" for _ in range(2))
    feed = Client().get(new).content
    assert feed.count(b"DTSTART;VALUE=DATE:20250316\r\n") == feed.count(b"TRIGGER:-PT39H") == 2
    assert b"Agranulocytosis" not in feed
    assert max(map(len, feed.split(b"\r\n"))) <= 75
    assert Client().get(old).status_code == 404
    revoke_role(membership=officer.memberships.get(), by=OPERATOR, reason="Left")
    assert Client().get(new).status_code == 404
