from datetime import timedelta

import pytest
from django.db import transaction
from django.utils import timezone

from accounts.actors import OPERATOR
from accounts.models import User
from audit import delivery, events, journal, leases, schedule
from audit.models import Delivery, Entry, Routine
from reporting.actions.lock import set_lock
from safety.actions.cases import file_case
from tests.adjudication.committee import Committee
from tests.support.trial import client_for
from trials.routines import report_failing_work


@pytest.fixture
def listen(monkeypatch):
    monkeypatch.setattr(events, "SUBSCRIBERS", dict(events.subscribers()))
    return lambda handle, **options: events.subscriber("test.*", **options)(handle)


@pytest.fixture
def nudges(monkeypatch):
    sent = []
    monkeypatch.setattr(leases, "nudge", lambda *message: sent.append(message) or True)
    return sent


def happen(trial, name="test.happened", **options):
    journal.record(trial.study, name, by=OPERATOR, **options)
    return Delivery.objects.order_by("pk").last()


def test_a_message_that_comes_twice_acts_once(trial, listen):
    heard = []
    listen(lambda event: heard.append(event.after))
    owed = happen(trial, after={"number": 1})
    delivery.deliver(owed.pk)
    delivery.deliver(owed.pk)
    assert heard == [{"number": 1}]


def test_a_rolled_back_action_owes_nothing(trial, listen):
    listen(lambda event: None)
    with transaction.atomic():
        happen(trial)
        transaction.set_rollback(True)
    assert not Delivery.objects.filter(subscriber="tests.<lambda>").exists()


def test_a_failing_subscriber_is_undone_shown_retried_and_holds_up_no_other(trial, listen, time_machine):
    heard, broken = [], [True]

    def failing(event):
        journal.record(trial.study, "half.done", by=OPERATOR)
        if broken:
            raise KeyError("Placebo")

    def working(event):
        heard.append(event.name)

    listen(failing)
    listen(working)
    happen(trial)
    time_machine.move_to(timezone.now())
    for _ in range(3):
        delivery.deliver_pending(strict=False)
        time_machine.shift(timedelta(minutes=1))
    assert heard == ["test.happened"]
    assert not Entry.objects.filter(name="half.done").exists()

    admin = User.objects.create(username="root", name="Administrator", is_administrator=True)
    report_failing_work()
    assert admin.notices.get().subject == "Background work keeps failing: tests.failing"
    page = client_for(admin).get("/installation/health/").text
    assert "KeyError in test_delivery.py" in page
    assert "Placebo" not in page

    broken.clear()
    delivery.deliver_pending()
    assert Entry.objects.filter(name="half.done").count() == 1
    assert not delivery.undelivered().exists()


def test_the_sweeper_resends_a_lost_message_and_a_dead_workers_task(trial, listen, nudges, time_machine):
    listen(lambda event: None, slow=True)
    delivery.deliver_pending()
    owed = happen(trial)
    time_machine.move_to(timezone.now())
    delivery.sweep()
    assert nudges == []
    Delivery.objects.filter(pk=owed.pk).update(leased_until=timezone.now() + timedelta(seconds=60))
    time_machine.shift(45)
    delivery.sweep()
    assert nudges == []
    time_machine.shift(20)
    delivery.sweep()
    delivery.sweep()
    assert nudges == [("audit.deliver", [owed.pk])]


def test_a_burst_is_coalesced_and_what_comes_meanwhile_is_not_missed(trial, listen):
    heard = []

    def refresh(event):
        heard.append(event.after["number"])
        if len(heard) == 1:
            delivery.deliver(happen(trial, after={"number": 99}).pk)

    listen(refresh, coalesce=True)
    owed = [happen(trial, after={"number": number}) for number in range(20)]
    for row in owed:
        delivery.deliver(row.pk)
    assert heard == [19, 99]


def test_closed_events_reach_only_those_who_ask(trial, listen):
    heard = []

    def ordinary(event):
        heard.append("ordinary")

    def unblinded(event):
        heard.append(event.after["arm"])

    listen(ordinary)
    listen(unblinded, closed=True)
    happen(trial, after={"arm": "PBO"}, closed=True)
    delivery.deliver_pending()
    assert heard == ["PBO"]


def test_a_routine_runs_once_however_often_it_is_nudged(db, nudges, monkeypatch, time_machine):
    runs = []
    monkeypatch.setattr(schedule, "routines", lambda: {"test": (lambda: runs.append(1), timedelta(minutes=5))})
    time_machine.move_to(timezone.now())
    for expected, pause in ((1, timedelta(minutes=4)), (1, timedelta(days=7)), (2, timedelta())):
        for _ in range(2):
            schedule.dispatch()
            schedule.run("test")
        assert len(runs) == len(nudges) == expected
        time_machine.shift(pause)
    assert Routine.objects.get().failures == 0


def test_closed_work_that_keeps_failing_is_told_to_unblinded_people_alone(trial, listen):
    listen(lambda event: None, closed=True)
    statistician, blinded = trial.user("unblinded_statistician"), trial.user("administrator")
    admin = User.objects.create(username="root", name="Administrator", is_administrator=True)
    Delivery.objects.filter(pk=happen(trial, closed=True).pk).update(failures=3)
    open_entries = Entry.objects.filter(closed=False).count()
    report_failing_work()
    assert "keeps failing" in statistician.notices.get().subject
    assert (admin.notices.count(), blinded.notices.count()) == (0, 0)
    assert Entry.objects.filter(closed=False).count() == open_entries


def test_news_for_a_locked_study_waits_without_failing_and_arrives_at_the_unlock(db):
    c = Committee()
    participant, signer = c.participant(), c.signer("coordinator")
    set_lock(study=c.study, locked=True, signer=signer, reason="All is in")
    facts = {"term": "Pulmonary embolism", "criteria": ["hospitalization"]}
    file_case(participant=participant, facts=facts, signer=c.signer("site"))
    delivery.deliver_pending()
    assert list(delivery.undelivered().values_list("subscriber", "failures")) == [
        ("adjudication.refer_serious_event", 0)
    ]
    assert not participant.cases.exists()
    assert signer.user.notices.filter(subject__contains="since the database was locked").count() == 1

    set_lock(study=c.study, locked=False, signer=signer, reason="A late event")
    for _ in range(2):
        delivery.deliver_pending()
    assert participant.cases.count() == 1
    assert not delivery.undelivered().exists()
