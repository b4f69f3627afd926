"""What must not change a count behind the committee's back."""

from dataclasses import replace

import pytest
from django.utils import timezone

from accounts.actors import OPERATOR
from adjudication.actions import EventRow, cases, import_events
from adjudication.models import Case
from tests.adjudication.committee import Committee
from trials.models import Participant, Study
from trials.problems import Refused


def imported(c, *rows):
    import_events(study=c.study, rows=rows, by=OPERATOR)
    return [Case.objects.get(study=c.study, code=row.event) for row in rows]


@pytest.mark.parametrize(("type_", "verdict"), [("pe", "disconfirmed"), ("pe", "insufficient"), ("dvt", "confirmed")])
def test_a_merge_does_not_undo_a_confirmed_event(c, type_, verdict):
    row = EventRow("E1", c.participant().pk, "pe", c.days_ago(5), verdict="confirmed")
    confirmed, other = imported(c, row, replace(row, event="E2", type=type_, verdict=verdict))
    told = {"duplicate": confirmed, "into": other, "reason": "The same", "by": c.user("coordinator")}
    with pytest.raises(Refused, match="E1 was confirmed"):
        cases.merge_cases(**told)
    cases.reopen_case(case=other, reason="To decide them as one", by=told["by"])
    cases.merge_cases(**told)
    assert list(c.counted()) == ["E2"]


def test_a_dismissed_case_goes_on_when_its_source_corrects_the_type(db):
    c = Committee(triggers={"types": ["pe"]})
    row = EventRow("E1", c.participant().pk, "dvt", c.days_ago(5))
    c.to_committee(*imported(c, row))
    assert c.counted()["E1"]["verdict"] == "not_referred"
    [case] = imported(c, replace(row, type="pe"))
    assert (case.stage, c.counted()["E1"]["verdict"]) == ("records", "")


def test_no_event_is_dated_into_the_time_after_consent(c):
    waiting = c.report(days=10)
    [seat, _] = c.seats(c.to_committee(c.report("dvt", waiting.participant, days=9)))
    Participant.objects.update(withdrawn=c.days_ago(5))
    with pytest.raises(Refused, match="withdrew consent"):
        cases.correct_report(case=waiting, type="pe", onset=c.days_ago(4), reason="A slip", by=c.user("coordinator"))
    with pytest.raises(Refused, match="withdrew consent"):
        c.sign(seat, further_type="pe", further_onset=c.days_ago(4))
    c.sign(seat, further_type="pe", further_onset=c.days_ago(5))


def test_nothing_changes_a_verdict_under_the_lock(db):
    c = Committee(disagreement="meeting")
    row = EventRow("E1", c.participant().pk, "pe", c.days_ago(5), verdict="confirmed")
    [decided] = imported(c, row)
    half_signed = c.decide(c.to_committee(c.report(participant=decided.participant)), "confirmed")
    disputed = c.decide(c.to_committee(), "confirmed", "insufficient")
    meeting, before, told = c.meet(disputed), c.counted(), {"reason": "Late", "by": c.user("coordinator")}
    Study.objects.update(locked_at=timezone.now())
    for attempt in (
        lambda: c.decide(half_signed),
        lambda: c.conclude(meeting, disputed),
        lambda: imported(c, replace(row, verdict="disconfirmed")),
        lambda: c.upload(decided),
        lambda: c.monitor(decided),
        lambda: cases.reopen_case(case=decided, **told),
        lambda: cases.void_case(case=disputed, **told),
        lambda: cases.merge_cases(duplicate=half_signed, into=decided, **told),
    ):
        with pytest.raises(Refused, match="locked"):
            attempt()
    assert c.counted() == before
