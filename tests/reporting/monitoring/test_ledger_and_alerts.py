"""Formal looks and live alerts, from the database up."""

import csv
import io
import re
from datetime import date, timedelta

import pytest
import time_machine
from django.core import mail
from django.core.exceptions import PermissionDenied
from django.db import DatabaseError, transaction
from django.utils import timezone

from accounts.actors import OPERATOR
from adjudication.actions import EventRow, import_events
from audit import events
from audit.delivery import deliver_pending
from audit.models import Entry
from blinding import vault
from reporting.actions import alerts, looks, making, packets
from reporting.models import FormalLook, MonitoringAlerts
from reporting.routines import check_monitoring_rules_daily
from reporting.selectors import monitoring as selectors
from reporting.selectors.packets import stored
from tests.support.live import check_accessible, screenshot
from tests.support.trial import PASSWORD, Trial
from trials.problems import Refused
from trials.roles import Role

STATISTICIAN, BOARD = Role.UNBLINDED_STATISTICIAN, Role.DSMB_MEMBER
HARM = {"harm": {"name": "Excess clots", "kind": "risk_difference", "endpoint": "CE30", "above": 0.3}}
PLAN = {"participants": 16, "looks": [0.5, 0.75, 1], "efficacy": {"spending": "obrien_fleming"}, "triggers": HARM}
FIRST, SECOND = date(2025, 2, 15), date(2025, 4, 15)


def enrolled(arms=("PBO", "ACT")):
    """Eight are randomized in January and four in March, turn about."""
    trial = Trial(monitoring=PLAN)
    for number in range(12):
        trial.participant(arm=arms[number % 2], randomized=date(2025, 1 if number < 8 else 3, 1))
    for role in (STATISTICIAN, BOARD, Role.SPONSOR, Role.COORDINATOR):
        trial.user(role)
    return trial


def clots(trial, *codes):
    ids = dict(trial.study.participants.values_list("code", "pk"))
    rows = [EventRow(f"E{code}", ids[code], "dvt", date(2025, 1, 20), "", "confirmed", "", None) for code in codes]
    import_events(study=trial.study, rows=rows, by=OPERATOR, historical=True)


def made(trial, cutoff):
    packet = packets.request_packet(study=trial.study, kind="monthly", cutoff=cutoff, by=trial.user(STATISTICIAN))
    making.make_packet(packet)
    return packet


def results(packet, table):
    rows = csv.DictReader(io.StringIO(stored(packet, "closed-results.csv").decode()))
    return {(row["row"], row["statistic"]): float(row["value"]) for row in rows if row["table"] == table}


@pytest.fixture
def trial(db):
    trial = enrolled()
    clots(trial, "001", "003", "005", "002")
    return trial


def test_a_look_holds_what_its_packet_printed_and_is_frozen_into_later_cuts(trial):
    first, early = made(trial, FIRST), made(trial, SECOND)
    open_entries = Entry.objects.filter(closed=False).count()
    looks.record_look(packet=first, signer=trial.signer(STATISTICIAN))
    assert Entry.objects.filter(closed=False).count() == open_entries
    assert events.read(Entry.objects.filter(closed=True).last()).name == "reporting.look_recorded"

    (row,) = selectors.ledger(trial.access(BOARD))[0].rows
    assert row["z"] == results(first, "monitoring")["main", "z"] == pytest.approx(2**0.5)  # 3 of 4 against 1 of 4
    assert row["efficacy"] == pytest.approx(2.9626, abs=1e-4)
    # Without the first look, a look at three quarters would have the boundary 2.3397. rpact gives 2.3590 with it.
    assert results(early, "monitoring")["main", "efficacy_boundary"] == pytest.approx(2.3397, abs=1e-4)
    assert results(made(trial, SECOND), "monitoring")["main", "efficacy_boundary"] == pytest.approx(2.3590, abs=1e-4)
    assert making.rebuild(early, by=OPERATOR)[1] == []

    for packet, why in (
        (first, "needs a later one"),
        (early, "recorded since"),
        (made(trial, date(2025, 2, 20)), "nothing to test"),
    ):
        with pytest.raises(Refused, match=why):
            looks.record_look(packet=packet, signer=trial.signer(STATISTICIAN))
    assert b"efficacy" not in bytes(FormalLook.objects.get().sealed)
    with pytest.raises(DatabaseError), transaction.atomic():
        FormalLook.objects.all()._raw_delete("default")


def test_only_the_statistician_records_a_look_and_only_under_the_current_plan(trial):
    packet = made(trial, FIRST)
    for role in (BOARD, Role.SPONSOR):
        with pytest.raises(PermissionDenied):
            looks.record_look(packet=packet, signer=trial.signer(role))
    client, url = trial.client(STATISTICIAN), trial.url("reporting:record_look", packet.pk)
    assert "Nothing was signed" in client.post(url, {"password": "wrong"}).text
    trial.amend(monitoring=PLAN | {"alpha": 0.05})
    assert "has been amended" in client.post(url, {"password": PASSWORD}).text
    assert not FormalLook.objects.exists()


def test_conditional_power_on_request(trial):
    asked = {"packet": made(trial, FIRST).pk, "assumed": "25", "format": "csv"}
    reply = trial.client(STATISTICIAN).get(trial.url("reporting:conditional_power"), asked)
    rows = {row[3]: float(row[4]) for row in list(csv.reader(io.StringIO(reply.content.decode())))[1:]}
    # The score is 1, the final boundary 2.0141, and 25 points is a drift of 1: Φ((1 + drift / 2 - 2.0141) / √½).
    assert rows == pytest.approx({"The trend so far": 0.4920, "Your assumption": 0.2336, "No effect": 0.0758}, abs=2e-4)
    assert not FormalLook.objects.exists()


def test_an_alert_is_raised_once_is_noted_and_is_raised_anew_if_it_returns(db):
    trial = enrolled()

    def state():
        deliver_pending()
        return [(alert.number, alert.met, bool(alert.noted_by)) for alert in selectors.alerts(trial.access(BOARD))]

    clots(trial, "002")
    assert state() == []
    clots(trial, "002", "004")
    assert state() == [(1, True, False)]
    clots(trial, "002", "004", "006")
    assert state() == [(1, True, False)]
    told = [message for message in mail.outbox if "monitoring rule" in message.subject]
    assert sorted(message.to[0] for message in told) == sorted(trial.user(role).email for role in (STATISTICIAN, BOARD))
    assert not re.search("Examplamab|Placebo|clots", str(told[0].message()))
    assert "3 of 6 on Examplamab against 0 of 6 on Placebo" in trial.client(BOARD).get(trial.url("trials:work")).text

    alerts.note_alert(study=trial.study, number=1, note="A meeting is called.", by=trial.user(BOARD))
    with pytest.raises(Refused, match="already noted"):
        alerts.note_alert(study=trial.study, number=1, note="Again.", by=trial.user(STATISTICIAN))
    clots(trial, "002", "004", "006", "001", "003")
    assert state() == [(1, False, True)]
    vault.store_allocations(study=trial.study, arms={trial.study.participants.get(code="003").pk: "ACT"}, by=OPERATOR)
    assert state() == [(2, True, False), (1, False, True)]


def test_an_alert_leaves_no_trace_for_the_blinded(db):
    seen, raised = [], []
    for arms in (("PBO", "ACT"), ("ACT", "PBO")):
        trial = enrolled(arms)
        clots(trial, "002", "004", "006")
        deliver_pending()
        raised.append(len(selectors.alerts(trial.access(BOARD))))
        blinded = [trial.user(role) for role in (Role.SPONSOR, Role.COORDINATOR)]
        seen.append(
            {
                "journal": sorted(
                    Entry.objects.filter(study=trial.study.code, closed=False).values_list("sequence", "name")
                ),
                "notices": [user.notices.count() for user in blinded],
                "mail": [sum(user.email in message.to for message in mail.outbox) for user in blinded],
                "stored": len(MonitoringAlerts.objects.get(study=trial.study).sealed),
                "home": "Excess clots" in trial.client(Role.SPONSOR).get(trial.url("trials:work")).text,
                "page": trial.client(Role.SPONSOR).get(trial.url("reporting:monitoring")).status_code,
            }
        )
    assert raised == [1, 0]
    assert seen[0] == seen[1]
    assert seen[0]["page"] == 403


def test_the_passing_of_time_alone_can_meet_a_rule(db):
    trial = Trial(monitoring={"triggers": {"start": {"name": "First dose", "kind": "review", "treated": 1}}})
    with time_machine.travel(timezone.now() + timedelta(days=2)):
        trial.participant(randomized=trial.study.today())
    deliver_pending()
    assert selectors.unsealed_alerts(trial.study) == []
    with time_machine.travel(timezone.now() + timedelta(days=3)):
        check_monitoring_rules_daily(trial.study)
    assert [alert.title for alert in selectors.unsealed_alerts(trial.study)] == ["First dose"]


def test_the_statistician_answers_an_alert_and_records_a_look(live, browser):
    trial = enrolled()
    clots(trial, "001", "002", "004", "006")
    packets.request_packet(study=trial.study, kind="monthly", cutoff=FIRST, by=trial.user(STATISTICIAN))
    live.settle(trial.study)
    page = browser.sign_in(trial.user(STATISTICIAN))
    page.goto(trial.study.get_absolute_url())
    page.get_by_role("link", name="Excess clots").click()
    page.get_by_role("link", name="Say what is being done").click()
    page.get_by_label("What is being done").fill("The chair has called a meeting.")
    check_accessible(page)
    page.get_by_role("button", name="Save").click()
    page.get_by_role("link", name="Record a look from packet 1").click()
    page.get_by_label("Your password").fill(PASSWORD)
    check_accessible(page)
    screenshot(page, "statistician-formal-look")
    page.get_by_role("button", name="Sign and record the look").click()
    page.get_by_role("cell", name="2.9626").wait_for()
    check_accessible(page)
    screenshot(page, "statistician-monitoring")
    page.get_by_role("link", name="Conditional power").click()
    page.get_by_role("button", name="Work it out").click()
    page.get_by_role("cell", name="The trend so far").wait_for()
    check_accessible(page)
    screenshot(page, "statistician-conditional-power")
