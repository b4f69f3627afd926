"""The hand-offs between safety and adjudication, with both apps real."""

import pytest

from adjudication.models import Case
from safety.models import SafetyCase
from safety.selectors.mismatches import findings
from tests.adjudication.committee import Committee
from tests.safety.support import blinded, file, follow

REPORTED = {"partner #1", "fda_15 #1", "investigators #1"}


@pytest.fixture
def committee(db):
    committee = Committee()
    committee.amend(safety={"rules": ["partner", "fda"], "exempt_endpoints": ["CE30"]})
    committee.user("safety_officer")
    return committee


def admit(committee, term):
    sae = file(committee, term=term, onset=str(committee.days_ago(5)))
    committee.settle()
    return sae


def test_an_event_that_the_monitor_names_serious_is_one_case_on_each_side(committee):
    case = committee.monitor(committee.report(), criteria=["hospitalization"], related=True)
    sae = SafetyCase.objects.get()
    assert {one.name: one.day_zero for one in sae.obligations.all()} == dict.fromkeys(REPORTED, case.received)
    committee.monitor(case, criteria=["hospitalization", "life_threatening"], related=True)
    assert "fda_7 #1" in blinded(sae)
    assert (SafetyCase.objects.count(), Case.objects.count()) == (1, 1)
    assert not findings(committee.study)


def test_an_sae_by_hospitalization_opens_one_case_however_often_it_is_heard_of(committee):
    sae = admit(committee, "Pneumonia")
    follow(committee, sae, criteria=["hospitalization", "disability"])
    committee.settle()
    case = Case.objects.get()
    assert case.working_type == "admission"
    committee.monitor(case, term="Lung infection", criteria=["hospitalization"])
    assert (SafetyCase.objects.get().versions_made, Case.objects.count()) == (2, 1)


@pytest.mark.parametrize(
    ("verdict", "found", "owed"),
    [
        ("confirmed", "pe", {"partner #1"}),
        ("confirmed", "stroke", {"partner #1"}),
        ("confirmed", "admission", REPORTED),
        ("disconfirmed", "pe", REPORTED),
    ],
)
def test_an_exempt_event_that_turns_out_to_be_no_endpoint_starts_its_clocks(committee, verdict, found, owed):
    sae = admit(committee, "Pulmonary embolism")
    assert set(blinded(sae)) == {"partner #1"}
    case = committee.to_committee(Case.objects.get(), term="Pulmonary embolism")
    for seat in committee.seats(case):
        committee.sign(seat, verdict, type=found)
    assert committee.fresh(case).verdict == verdict
    assert set(blinded(sae)) == owed
    assert committee.user("safety_officer").notices.filter(subject__contains="Adjudication has news").exists()


def test_a_later_diagnosis_or_the_assessor_ends_an_exemption_by_name(committee):
    for change in ({"diagnosis": "Pneumonitis"}, {"not_endpoint": True}):
        sae = file(committee, term="Pulmonary embolism")
        follow(committee, sae, **change)
        assert set(blinded(sae)) == REPORTED
