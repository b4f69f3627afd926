"""Adjudication's side is made by its own actions, so that a change to its events shows here."""

from datetime import timedelta

from accounts.actors import OPERATOR
from adjudication.actions import EventRow, import_events
from adjudication.actions import cases as adjudication_cases
from audit.delivery import deliver_pending
from safety.actions.cases import nullify
from safety.selectors.mismatches import findings
from tests.adjudication.committee import Committee
from tests.safety.support import file, follow


def found(trial):
    return [(each.participant, str(each.case or ""), each.text) for each in findings(trial.study)]


def test_an_admission_without_an_sae_is_listed_until_one_is_filed_and_again_once_that_is_nullified(db):
    trial = Committee()
    case = trial.report(care="admission")
    trial.report(days=15)
    missing = [("001", "", "Adjudication has a serious event or an admission, but no SAE is filed.")]
    assert found(trial) == missing
    sae = file(trial, case.participant, term="Pulmonary embolism", onset=str(case.reported_onset))
    deliver_pending()
    assert found(trial) == []
    nullify(case=sae, signer=trial.signer("safety_officer"), reason="Filed in error")
    assert found(trial) == missing
    adjudication_cases.void_case(case=case, reason="Wrong participant", by=trial.user("coordinator"))
    assert found(trial) == []


def test_a_verdict_that_moves_the_onset_is_listed_and_its_explanation_lapses_on_a_change(db):
    trial = Committee()
    case, day = trial.report(), trial.days_ago(5)
    sae = file(trial, case.participant, term="Pulmonary embolism", onset=str(day))
    trial.to_committee(trial.fresh(case))
    for seat in trial.seats(case):
        trial.sign(seat, days=2)
    trial.settle()
    [finding] = findings(trial.study)
    assert finding.text == f"The onset is {day:%d %b %Y} in the SAE, and {day - timedelta(2):%d %b %Y} in the verdict."
    client = trial.client("safety_officer")
    page = client.post(
        f"{trial.url('safety:explain_mismatch')}?key={finding.key}", {"reason": "By the scan."}, follow=True
    )
    assert "By the scan. (Safety officer 1)" in page.text
    follow(trial, sae, onset=str(day + timedelta(1)))
    assert [each.note for each in findings(trial.study)] == [None]


def test_a_disconfirmed_event_that_an_sae_names_is_listed(db):
    trial = Committee()
    case = trial.report()
    sae = file(trial, case.participant, term="Pulmonary embolism", onset=str(case.reported_onset))
    trial.decide(trial.to_committee(trial.fresh(case)), "disconfirmed", "disconfirmed")
    assert found(trial) == [("001", sae.code, "The committee did not confirm the event that the SAE names.")]


def test_imported_cases_are_compared_too(trial):
    dead, matched, unreferred, mild = (trial.participant() for _ in range(4))
    day = trial.study.today() - timedelta(4)
    rows = [EventRow("E1", dead.pk, "death", day, verdict="confirmed"), EventRow("E2", matched.pk, "dvt", day)]
    import_events(study=trial.study, rows=rows, by=OPERATOR, historical=True)
    file(trial, matched, onset=str(day + timedelta(3)))
    sae = file(trial, unreferred)
    file(trial, mild, criteria=["important_medical_event"])
    assert found(trial) == [
        ("001", "", "Adjudication has a death, but no SAE is fatal."),
        ("003", sae.code, "The charter refers an SAE like this, but adjudication has no case for it."),
    ]


def test_an_sae_is_listed_only_until_adjudication_has_opened_its_case(trial):
    file(trial, term="Pneumonia", onset=str(trial.study.today()))
    assert len(found(trial)) == 1
    deliver_pending()
    assert found(trial) == []
