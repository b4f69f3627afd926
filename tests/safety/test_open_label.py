import pytest

from accounts.actors import OPERATOR
from safety import routines
from safety.actions.importing import import_submissions
from safety.folders import Folder
from tests.safety.support import SAFETY, blinded, file, pdf_text, send, sign, unblind
from tests.support.trial import PASSWORD
from trials.problems import Refused


@pytest.fixture
def case(safe):
    safe.amend(safety=SAFETY | {"open_label": True})
    return file(safe)


def test_the_safety_officer_sends_regulatory_reports_and_no_desk_is_asked_for(safe, case):
    routines.remind_of_deadlines(safe.study)
    assert not safe.user("safety_officer").notices.filter(subject__startswith="Nobody").exists()
    with pytest.raises(Refused, match="open-label"):
        unblind(safe, case)
    client = safe.client("safety_officer")
    client.post(safe.url("safety:prepare", case.pk, "fda_15"), {"treatment": "Examplamab", "password": PASSWORD})
    report = case.submissions.get()
    text = pdf_text(Folder(case).read(report.files["report"]))
    assert "Examplamab" in text
    assert "Blinded study treatment" not in text
    send(safe, case, "fda_15", submission_id=report.pk)
    assert blinded(case)["fda_15 #1"] == "sent"
    assert "Nobody is the unblinded" not in client.get(safe.url("safety:deadlines")).text


def test_a_blinded_studys_report_cannot_be_given_a_treatment(safe):
    with pytest.raises(Refused, match="open-label"):
        sign(safe, file(safe), "fda_15", treatment="Examplamab")


def test_loaded_submissions_send_no_case_to_the_desk(safe, case):
    rows = [{"case": case.code, "rule": "fda_15", "sent": case.last_received}]
    import_submissions(study=safe.study, rows=rows, by=OPERATOR)
    assert blinded(case) == {"partner #1": "open", "fda_15 #1": "sent", "investigators #1": "open"}
