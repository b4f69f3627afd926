from datetime import timedelta

import pytest
import time_machine
from django.core.exceptions import PermissionDenied
from django.utils import timezone

from adjudication.actions import cases, contacts, escalations, records, reminders
from adjudication.models import Case, Escalation, RecordsRequest
from adjudication.selectors import cases as case_selectors
from adjudication.selectors import dossiers, intake
from audit.models import Entry
from safety.actions.cases import file_case
from safety.models import SafetyCase
from tests.adjudication.committee import Committee
from trials.models import Notice
from trials.problems import Refused


def call(c, participant, key="a", **told):
    told = {"day": c.study.today(), **told}
    contact = contacts.record_contact(participant=participant, by=c.user("call_centre"), key=key, **told)
    c.settle()
    return contact


def assess(c, **told):
    form = {"care": "admission", "began": c.days_ago(5), "symptoms": "Breathless", "drug": "continued"} | told
    escalations.assess_escalation(escalation=Escalation.objects.latest("pk"), by=c.user("pharmacist"), **form)
    c.settle()


def file_sae(c, participant, term, criteria=("hospitalization",), days=5):
    facts = {"term": term, "onset": str(c.days_ago(days)), "criteria": list(criteria)}
    case = file_case(participant=participant, facts=facts, signer=c.signer("safety_officer"))
    c.settle()
    return case


def later(days):
    return time_machine.travel(timezone.now() + timedelta(days))


def test_a_window_includes_both_its_ends(c):
    for days in (9, 10, 16, 17, 40, 41):
        c.participant(str(days), randomized=c.days_ago(days))
    c.participant("gone", randomized=c.days_ago(12), withdrawn=c.days_ago(1))
    c.participant("elsewhere", site="S2", randomized=c.days_ago(12))

    def due(role, **options):
        return [
            (row.code, row.contact, (row.closes - c.study.today()).days)
            for row in intake.contacts_due(c.access(role), **options)
        ]

    assert due("site") == [("16", "D10", 0), ("40", "D30", 0), ("10", "D10", 6)]
    assert ("elsewhere", "D10", 4) in due("call_centre")
    assert due("site", missed=True) == [("41", "D10", -25), ("40", "D10", -24), ("17", "D10", -1), ("41", "D30", -1)]


def test_a_contact_is_a_visit_once_the_participant_is_reached(c):
    person = c.participant(randomized=c.days_ago(12), last_contact=c.days_ago(12))
    call(c, person, name="D10", reached=False)
    assert [row.tried for row in intake.contacts_due(c.access("site"))] == [c.study.today()]
    for _ in range(2):
        call(c, person, "b", name="D10", missed_pills=3)
    assert (person.visits.get().missed_pills, person.last_contact) == (3, c.study.today())
    assert not intake.contacts_due(c.access("site"))
    with pytest.raises(Refused, match="completed this contact meanwhile"):
        call(c, person, "c", name="D10")
    assert not Escalation.objects.exists()


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ({"suspected": ["pe", "dvt"]}, [("pe", "records"), ("dvt", "records")]),
        ({}, [("admission", "records")]),
        ({"care": "physician", "unsure": True}, [("", "records")]),
        ({"care": "physician", "suspected": ["minor_bleed"]}, [("minor_bleed", "closed")]),
        ({"care": "physician"}, []),
    ],
)
def test_what_follows_the_pharmacists_form(c, form, expected):
    call(c, c.participant(), care="physician", care_date=c.days_ago(5))
    assess(c, facility="General", **form)
    escalations.follow_assessment(escalation=Escalation.objects.get())
    assert list(Case.objects.order_by("pk").values_list("reported_type", "stage")) == expected
    assert RecordsRequest.objects.count() == any(stage == "records" for _, stage in expected)
    with pytest.raises(Refused, match="already completed"):
        assess(c)


def test_one_occurrence_by_three_routes_is_one_case(c):
    case = c.report(care="admission")
    assess(c, suspected=["pe"])
    call(c, case.participant, care="admission", care_date=c.days_ago(4))
    assess(c, began=c.days_ago(4))
    sae = file_sae(c, case.participant, "Pulmonary thromboembolism")
    assert (list(c.counted()), dossiers.sae_cases(case)) == ([case.code], [sae.code])


def test_news_joins_the_case_that_the_committee_gave_that_name(c):
    case = c.to_committee(c.report("pe"))
    for seat in c.seats(case):
        c.sign(seat, type="dvt")
    sae = file_sae(c, case.participant, c.study.definition.event_types["dvt"].name)
    assert (list(c.counted()), dossiers.sae_cases(case)) == ([case.code], [sae.code])


def test_a_serious_event_opens_a_case_that_counts_once_it_is_named(c):
    person = c.participant()
    file_sae(c, person, "Migraine", ["disability"], days=15)
    assert not c.counted()
    file_sae(c, person, "Pulmonary embolism", ["hospitalization", "death"])
    assert [(case.working_type, case.reported_type) for case in Case.objects.order_by("pk")] == [
        ("pe", ""),
        ("death", ""),
    ]
    c.monitor(Case.objects.get(working_type="pe"))
    assert [row["type"] for row in c.counted().values()] == ["pe", ""]


def test_a_serious_event_goes_to_safety_before_any_records_and_again_if_disconfirmed(c):
    officer, case = c.user("safety_officer"), c.report()
    with later(3):
        c.monitor(case, criteria=["hospitalization"])
    [named] = c.events("adjudication.serious_event_named")
    assert (case.stage, named.after["received"]) == ("records", str(c.study.today()))
    assert dossiers.sae_cases(case) == [SafetyCase.objects.get().code]

    c.to_committee(case, criteria=["hospitalization"])
    assert (Case.objects.count(), len(c.events("adjudication.serious_event_named"))) == (1, 1)
    told = officer.notices.count()
    c.decide(case, "disconfirmed", "disconfirmed")
    assert c.events("adjudication.verdict_signed")[0].after["serious"]
    assert officer.notices.count() > told


def test_a_case_without_a_trigger_stays_out_until_one_applies(c):
    case = c.report("minor_bleed")
    assert c.counted()[case.code]["verdict"] == "not_referred"
    assert c.monitor(case).stage == "closed"
    assert c.monitor(case, type="crnmb").stage == "records"
    assert c.counted()[case.code]["type"] == "minor_bleed"


def test_a_private_link_expires_and_is_never_stored(c):
    person = c.participant(randomized=c.days_ago(12))
    old, token = (contacts.issue_link(participant=person, by=c.user("call_centre")) for _ in range(2))
    assert not Entry.objects.filter(body__contains=token).exists()
    assert intake.working_link(old) is None
    assert contacts.report_by_link(token=token, key="a", notes="My leg hurts").name == "D10"
    c.settle()
    assert person.escalations.get().summary == "My leg hurts"
    with later(15), pytest.raises(Refused, match="no longer works"):
        contacts.report_by_link(token=token, key="b")


def test_after_withdrawal_nothing_new_is_collected(c):
    case, by = c.report(), c.user("coordinator")
    request = records.request_records(case=case, facility="General", wanted="", by=by)
    contacts.record_withdrawal(participant=case.participant, day=c.days_ago(2), reason="Moved away", by=by)
    assert c.fresh(request).state == "unobtainable"
    for attempt in (
        lambda: call(c, case.participant),
        lambda: c.report(participant=case.participant, days=1),
        lambda: records.request_records(case=case, facility="Another", wanted="", by=by),
    ):
        with pytest.raises(Refused, match="withdrew consent"):
            attempt()
    assert c.report("stroke", case.participant, days=2).stage == "records"
    assert c.decide(c.to_committee(case)).verdicts.get().on_narratives


def test_requests_are_chased_until_the_release_expires(db):
    c = Committee(release_days=30)
    case, by = c.report(), c.user("coordinator")
    request = records.request_records(case=case, facility="General", wanted="", by=by)
    with later(7):
        for _ in range(2):
            reminders.remind_coordinators(study=c.study)
        assert [Notice.objects.filter(subject__contains=word).count() for word in ("chased", "expires")] == [1, 1]
        records.update_request(request=request, state="sent", attempts=1, by=by)
        with pytest.raises(Refused, match="meanwhile"):
            records.update_request(request=request, state="received", attempts=1, by=by)
    with later(12):
        with pytest.raises(Refused, match="expired on"):
            records.update_request(request=request, state="sent", attempts=2, by=by)
        records.renew_release(participant=case.participant, signed=c.days_ago(0), expires=c.days_ago(-90), by=by)
        records.update_request(request=request, state="sent", attempts=2, by=by)
    assert request.attempts == 3


def test_an_overdue_escalation_reaches_the_monitor_too(c):
    monitor = c.user("medical_monitor")
    call(c, c.participant(), care="admission", care_date=c.days_ago(1))
    for days, notices in ((0, 0), (2, 1), (0, 1)):
        with later(days):
            reminders.remind_pharmacists(study=c.study)
        assert monitor.notices.count() == notices


def test_the_checklist_must_be_met(c):
    case, by = c.report("dvt"), c.user("coordinator")
    c.release(case, "summary")
    with pytest.raises(Refused, match=r"^Imaging report: neither"):
        records.complete_dossier(case=case, by=by)
    records.mark_unobtainable(case=case, item="imaging", reason="Lost", by=by)
    assert not c.decide(c.to_committee(case)).verdicts.get().on_narratives


def test_a_merge_counts_once_loses_nothing_and_can_be_undone(c):
    first, by = c.report(), c.user("coordinator")
    second = c.report(participant=first.participant, days=4, description="Told again")
    document = c.release(second)
    assert case_selectors.lookalikes(c.access("coordinator")).count() == 1
    cases.merge_cases(duplicate=second, into=first, reason="The same", by=by)
    assert (list(c.counted()), dossiers.released(first), dossiers.reports(first).count()) == (
        [first.code],
        [document],
        2,
    )
    cases.restore_case(case=second, reason="Two after all", by=by)
    assert (len(c.counted()), dossiers.released(first)) == (2, [])

    c.decide(c.to_committee(second))
    with pytest.raises(Refused, match="has a verdict"):
        cases.merge_cases(duplicate=second, into=first, reason="The same", by=by)
    with pytest.raises(Refused, match="one participant"):
        cases.merge_cases(duplicate=c.report(), into=first, reason="The same", by=by)


def test_a_split_shares_the_documents_and_is_no_duplicate(c):
    case = c.report("admission", care="")
    document = c.release(case)
    told = {"type": "pe", "onset": case.reported_onset, "description": "Found there", "key": "a"}
    further, again = (cases.split_case(case=case, by=c.user("coordinator"), **told) for _ in range(2))
    assert (further, dossiers.released(further)) == (again, [document])
    assert not case_selectors.lookalikes(c.access("coordinator")).exists()


def test_site_staff_act_only_at_their_sites(c):
    with pytest.raises(PermissionDenied):
        contacts.issue_link(participant=c.participant(site="S2"), by=c.user("site"))
