from datetime import UTC, date, datetime, timedelta

import pytest
from django.core.exceptions import PermissionDenied
from django.db import connection, transaction
from django.utils import timezone

from accounts.actors import OPERATOR, SYSTEM
from audit import journal
from audit.delivery import deliver_pending
from audit.verification import verify
from safety.actions import cases, events, liver, submissions, unblinding
from safety.models import LiverAlert, SafetyCase
from safety.selectors import cuts
from tests.safety.support import SAFETY, blinded, file, follow, send
from tests.support.triggers import drop_statements
from trials.models import Measurement, Study
from trials.problems import Refused

UNRELATED = {"investigator_causality": "unrelated", "sponsor_causality": "unrelated", "expected": False}


def test_a_study_without_a_safety_block_gets_every_clock_from_the_minimum_facts(trial, time_machine):
    time_machine.move_to(datetime(2025, 3, 7, 15, tzinfo=UTC))
    facts = {"term": "Stroke", "criteria": ["disability"]}
    case = cases.file_case(participant=trial.participant(), facts=facts, signer=trial.signer("site"))
    assert {one.rule: one.due for one in case.obligations.all()} == {
        "partner": date(2025, 3, 10),
        **dict.fromkeys(("fda_15", "investigators", "eu_15"), date(2025, 3, 22)),
    }
    assert case.current().signature.name == "Site staff 1"


def test_what_is_refused_leaves_nothing_behind(safe):
    participant = safe.participant()
    for facts, cause in [
        ({"criteria": []}, "Tick what makes"),
        ({"died": "2025-01-01", "criteria": ["death"]}, "outcome is not fatal"),
        ({"outcome": "better"}, "not one of"),
        ({"onset": "2025-02-30"}, "not in the calendar"),
        ({"arm": "ACT"}, "no such fact"),
        ({"received": timezone.now() + timedelta(hours=1)}, "future"),
    ]:
        with pytest.raises(Refused, match=cause):
            file(safe, participant, **facts)
    assert not SafetyCase.objects.exists()


def test_a_form_sent_twice_files_one_case(safe):
    participant = safe.participant()
    assert file(safe, participant) == file(safe, participant)


def test_the_site_cannot_assess_for_the_sponsor_nor_the_desk_write_at_all(safe):
    case = file(safe, role="site", investigator_causality="related")
    for role, changes in [("site", {"sponsor_related": False}), ("unblinded_safety_officer", {"outcome": "recovered"})]:
        with pytest.raises(PermissionDenied):
            follow(safe, case, role=role, **changes)
    with pytest.raises(PermissionDenied):
        file(safe, safe.participant(site="S2"), role="site")
    facts = follow(safe, case, sponsor_causality="unrelated").facts
    assert (facts.investigator_related, facts.sponsor_related) == (True, False)


def test_a_physician_who_unblinded_can_still_report_but_not_judge(safe):
    participant = safe.participant()
    arm, _ = unblinding.unblind_in_emergency(
        participant=participant, signer=safe.signer("site_physician"), reason="Bleed"
    )
    assert arm == "Examplamab"
    case = file(safe, participant, role="site_physician")
    with pytest.raises(PermissionDenied, match="unblinded"):
        follow(safe, case, role="site_physician", investigator_causality="related")
    assert [row["reason"] for row in cuts.emergency_unblindings(safe.study)] == ["Bleed"]


def test_a_follow_up_keeps_the_term_and_never_overwrites_one_it_has_not_seen(safe):
    case = file(safe)
    with pytest.raises(Refused, match="keeps the first"):
        follow(safe, case, term="Sepsis")
    follow(safe, case, diagnosis="Sepsis")
    with pytest.raises(Refused, match="while you were writing"):
        cases.follow_up(case=case, changes={"outcome": "recovered"}, signer=safe.signer("site"), seen=1)
    with pytest.raises(Refused, match="Nothing has changed"):
        follow(safe, case, diagnosis="Sepsis")


def test_a_death_reopens_an_assessment_of_expected(safe):
    case = file(safe, sponsor_causality="related", expected=True)
    assert blinded(case).keys() == {"partner #1"}
    assert follow(safe, case, role="site", outcome="fatal", criteria=["death"]).facts.expected is None
    assert {"fda_7 #1", "fda_15 #1"} < blinded(case).keys()


def test_a_correction_starts_no_clock_and_cannot_be_used_to_hide_one(safe):
    case = file(safe, **UNRELATED)
    send(safe, case, "partner")
    follow(safe, case, correction=True, reason="Typo", term="Agranulocytosis, febrile")
    assert blinded(case) == {"partner #1": "sent"}
    with pytest.raises(Refused, match="calls for: FDA 15-day report"):
        follow(safe, case, correction=True, reason="Typo", sponsor_causality="related")


def test_correcting_the_time_of_receipt_moves_day_0(safe):
    case, earlier = file(safe), timezone.now() - timedelta(days=3)
    with pytest.raises(PermissionDenied):
        follow(safe, case, role="site", correction=True, reason="Wrong day", received=earlier)
    follow(safe, case, correction=True, reason="Wrong day", received=earlier)
    assert {one.day_zero for one in case.obligations.all()} == {earlier.astimezone(safe.study.zone).date()}


def test_news_typed_in_after_a_report_went_is_still_owed_from_its_own_day(safe):
    now = timezone.now()
    case = file(safe, received=now - timedelta(days=5), **UNRELATED)
    send(safe, case, "partner")
    follow(safe, case, received=now - timedelta(days=2), outcome="recovering")
    owed = case.obligations.get(status="open")
    assert (owed.name, owed.day_zero) == ("partner #2", (now - timedelta(days=2)).astimezone(safe.study.zone).date())


def test_nullifying_tells_those_who_had_a_report_and_closes_nothing(safe):
    case = file(safe)
    send(safe, case, "partner")
    cases.nullify(case=case, signer=safe.signer("safety_officer"), reason="A duplicate.")
    assert blinded(case) == {
        "partner #1": "sent",
        "partner #2": "open",
        "fda_15 #1": "open",
        "investigators #1": "open",
    }
    assert cuts.sae_cases(safe.study) == []
    submissions.close_obligation(case=case, rule="fda_15", reason="Nullified.", by=safe.user("safety_officer"))
    assert blinded(case)["fda_15 #1"] == "closed"


def test_filing_and_sending_go_on_under_a_database_lock(safe):
    participant = safe.participant()
    safe.user("safety_officer")
    Study.objects.update(locked_at=timezone.now())
    case = file(safe, participant)
    send(safe, case, "partner")
    assert blinded(case)["partner #1"] == "sent"


def test_an_amendment_adds_clocks_to_old_cases_and_takes_none_away(safe):
    old = file(safe)
    safe.amend(safety=SAFETY | {"rules": ["eu"]})
    deliver_pending()
    assert {name.split()[0] for name in blinded(old)} == {"partner", "fda_15", "investigators", "eu_15"}
    assert blinded(file(safe)).keys() == {"eu_15 #1"}


def test_an_exempt_endpoint_is_known_by_its_event_types_name(safe):
    safe.amend(safety=SAFETY | {"exempt_endpoints": ["CE30"]})
    case = file(safe, term="pulmonary embolism")
    assert blinded(case).keys() == {"partner #1"}
    follow(safe, case, sponsor_causality="related")
    assert "fda_15 #1" in blinded(case)


def test_verify_finds_a_version_that_is_not_what_was_signed(safe):
    file(safe, narrative="Fièvre <b> & ≥ 39")
    assert verify().faults == []
    with connection.cursor() as cursor:
        for statement in drop_statements():
            cursor.execute(statement)
    SafetyCase.objects.get().versions.update(content={"term": "Headache"})
    assert "is not what was signed" in verify().faults[0]


def named(safe, participant, **changes):
    told = {"case_id": 7, "participant_id": participant.pk, "term": "Stroke", "onset": "2025-03-01", "related": False}
    told |= {"criteria": ["hospitalization"], "received": "2025-03-03"} | changes
    with transaction.atomic():
        journal.record(safe.study, "adjudication.serious_event_named", by=SYSTEM, after=told)
    deliver_pending()


def test_an_event_that_the_monitor_names_serious_is_filed_once_and_upgraded_by_later_news(safe):
    participant = safe.participant()
    named(safe, participant)
    named(safe, participant)
    case = SafetyCase.objects.get()
    assert [(one.rule, one.day_zero) for one in case.obligations.all()] == [("partner", date(2025, 3, 3))]
    named(safe, participant, related=True, criteria=["life_threatening"], received="2025-03-05")
    assert SafetyCase.objects.get().obligations.get(rule="fda_7").due == date(2025, 3, 12)


def test_an_event_that_is_already_on_file_is_not_filed_again_but_another_is(safe):
    participant = safe.participant()
    file(safe, participant, term="Ischemic stroke", onset="2025-03-02")
    named(safe, participant)
    assert SafetyCase.objects.get().versions_made == 1
    named(safe, participant, case_id=8, term="Hip fracture", onset="2025-02-27")
    assert SafetyCase.objects.count() == 2


def test_a_non_serious_event_can_become_serious(safe):
    participant, site = safe.participant(), safe.user("site")
    with pytest.raises(Refused, match="File it as an SAE"):
        events.record_event(participant=participant, by=site, verbatim="Rash", outcome="fatal")
    event = events.record_event(participant=participant, by=site, verbatim="Rash", onset="2025-03")
    events.update_event(event=event, by=site, reason="Worse", severity="severe")
    facts = {"term": "Rash", "criteria": ["hospitalization"]}
    cases.file_case(participant=participant, facts=facts, signer=safe.signer("site"), adverse_event=event)
    [row] = cuts.adverse_events(safe.study)
    assert (row["serious"], row["start"], row["severity"]) == (True, "2025-03", "severe")
    assert cuts.sae_cases(safe.study)[0]["adverse_event"] == row["event"]


def test_laboratory_values_raise_one_alert_for_an_episode(safe):
    safe.amend(measurements={"BILI": {"name": "Bilirubin", "high": 1.2}})
    ill, well, now = safe.participant(), safe.participant(), timezone.now()
    for participant, code, value, high in [
        (ill, "ALT", 200, 40),
        (ill, "BILI", 3, None),
        (well, "ALT", 200, 40),
        (well, "BILI", 2.4, None),
    ]:
        Measurement.objects.create(participant=participant, code=code, value=value, high=high, taken=now)
    officer = safe.user("safety_officer")
    with transaction.atomic():
        journal.record(safe.study, "import.finished", by=SYSTEM)
    deliver_pending()
    assert officer.notices.get().link == safe.url("safety:liver")
    liver.dismiss_alert(alert=LiverAlert.objects.get(participant=ill), reason="Gallstones", by=OPERATOR)
    Measurement.objects.create(participant=ill, code="BILI", value=5, taken=now - timedelta(days=2))
    liver.screen_study(safe.study)
    assert LiverAlert.objects.get().values.startswith("ALT 200 (5.0 × the upper limit)")
