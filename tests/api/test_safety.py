import hashlib
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from accounts.actors import OPERATOR
from accounts.models import User
from safety.actions.liver import screen_study
from safety.folders import folder_for
from safety.models import SafetyCase
from tests.safety.meddra.test_dictionary import load as load_meddra
from tests.safety.support import SAFETY, SUSAR, file, pdf_text
from tests.safety.test_sending import answer
from tests.support.trial import Trial
from trials.models import Measurement


@pytest.fixture
def trial(db):
    return Trial(safety=SAFETY, sites={"S1": {"country": "US"}})


def now():
    return timezone.now().isoformat()


def states(rows):
    return {row["rule"]: row["status"] for row in rows}


def test_an_adverse_event_becomes_a_case_with_versions_and_queries(trial, api):
    participant, site, officer = trial.participant(), api(trial, "site"), api(trial, "safety_officer")
    event = site.post(f"participants/{participant.pk}/adverse-events", verbatim="Fever", onset="2025-03", related=False)
    updated = site.post(f"adverse-events/{event['id']}/update", severity="severe", reason="Worse")
    assert (updated["onset"], updated["related"], updated["severity"]) == ("2025-03", False, "severe")

    filing = {"participant": "001", "adverse_event": event["id"], **SUSAR}
    assert site.sign("safety-cases", 400, **filing | {"criteria": []})["fields"].keys() == {"criteria"}
    assert site.sign("safety-cases", 400, onset="9999-12-31", **filing)["fields"].keys() == {"onset"}
    assert site.sign("safety-cases", 400, expected=True, **filing)["fields"].keys() == {"expected"}
    filed = site.sign("safety-cases", 201, **filing)
    case = f"safety-cases/{filed['id']}"
    assert (filed["current"]["signature"]["name"], filed["proposal"]) == ("Site staff 1", None)
    assert site.get(f"adverse-events/{event['id']}")["serious"]
    assert len(site.rows("adverse-events", serious="true")) == 1
    assert filed["code"] in site.sign("safety-cases", 409, **filing)["message"]
    site.get("deadlines", 403)
    [due] = officer.rows("deadlines", rule="fda_15")
    assert due["due"] == str(trial.study.today() + timedelta(15))
    assert due["why"]
    assert api(trial, "sponsor").rows("deadlines", rule="fda_15") == [due | {"why": None}]

    query = officer.post(f"{case}/queries", question="Has it resolved?")
    assert site.rows("safety-queries", open="true") == [query]
    site.post(f"safety-queries/{query['id']}/answer", answer="Yes")
    followed = site.sign(f"{case}/follow-up", outcome="recovered", seen=1)["current"]["facts"]
    assert (followed["outcome"], followed["criteria"]) == ("recovered", ["hospitalization"])
    site.sign(f"{case}/follow-up", 409, outcome="recovering", seen=1)
    assert officer.get(case)["proposal"]["expected"] is False
    assert officer.sign(f"{case}/assess", sponsor_causality="related", expected=False)["assessed"]
    assert site.sign(f"{case}/correct", term="Neutropenia", reason="A slip")["term"] == "Neutropenia"
    officer.sign(f"{case}/nullify", reason="A duplicate")
    assert [one["nullified"] for one in site.rows(f"{case}/versions")] == [False] * 4 + [True]
    assert site.rows("safety-cases", nullified="false") == []


@pytest.mark.parametrize("desk", [False, True])
def test_a_report_is_previewed_signed_sent_rejected_and_closed(trial, api, shared, desk):
    load_meddra()
    officer, row = api(trial, "safety_officer"), file(trial, narrative="Admitted with fever.")
    sender, case = officer, f"safety-cases/{row.pk}"
    assert any(gap["blocking"] for gap in officer.get(f"{case}/report-gaps", rule="fda_15", format="e2b")["gaps"])
    coding = officer.rows("meddra", words="glimmer")[0]["code"]
    officer.sign(f"{case}/assess", coding=coding, sponsor_causality="related")
    if desk:
        sender, case = api(trial, "unblinded_safety_officer"), f"desk/cases/{row.pk}"
        assert "Unblind this case first" in sender.sign(f"{case}/submissions", 409, rule="fda_15")["message"]
        assert sender.sign(f"{case}/unblind", reason="A SUSAR")["unblinding"]["arm"] == "Examplamab"

    def state():
        return states(sender.get(case)["deadlines"] if desk else sender.rows("deadlines"))["fda_15"]

    assert sender.get(f"{case}/report-gaps", rule="fda_15")["format"] == "medwatch"
    assert ("Examplamab" in pdf_text(sender.get(f"{case}/report-preview", rule="fda_15"))) == desk
    signed = sender.sign(f"{case}/submissions", rule="fda_15", format="e2b")
    report = f"{case}/submissions/{signed['id']}"
    assert hashlib.sha256(sender.get(f"{report}/file")).hexdigest() == signed["files"]["report"]
    assert (signed["state"], state()) == ("signed", "open")
    sender.sign(f"{report}/sent", sent=now(), proof=SimpleUploadedFile("receipt.txt", b"Received"))
    assert (sender.get(f"{report}/file", file="proof"), state()) == (b"Received", "sent")

    kept = folder_for(SafetyCase.objects.get(), by=OPERATOR, desk=desk).submission(signed["id"])
    rejection = answer(shared, "negative", kept)
    sender.post(f"{report}/acknowledgement", upload=SimpleUploadedFile(rejection.name, rejection.content))
    assert (sender.get(report)["accepted"], state()) == (False, "open")
    again = sender.sign(f"{case}/submissions", rule="fda_15", format="cioms")["id"]
    assert sender.post(f"{case}/submissions/{again}/mail")["state"] == "queued"
    phoned = sender.sign(f"{case}/sent-elsewhere", rule="fda_15", sent=now(), reference="By phone")["id"]
    sender.post(f"{case}/submissions/{phoned}/not-received", reason="Nobody took the call")
    sender.post(f"{case}/close", rule="fda_15", reason="Agreed with the agency")
    assert (state(), len(sender.rows(f"{case}/submissions"))) == ("closed", 4)
    if desk:
        assert officer.rows(f"safety-cases/{row.pk}/submissions") == []
        officer.get(f"safety-cases/{row.pk}/submissions/{again}", 404)


def test_what_the_desk_does_shows_to_no_blinded_caller(trial, api):
    officer, desk = api(trial, "safety_officer"), api(trial, "unblinded_safety_officer")
    active, placebo = (file(trial, trial.participant(arm=arm)).pk for arm in ("ACT", "PBO"))
    assert [row["safety_case_id"] for row in desk.rows("desk/deadlines")] == [active, placebo]
    officer.get(f"desk/cases/{active}", 403)
    assert desk.get(f"desk/cases/{active}")["unblinding"] is None
    for case in (active, placebo):
        desk.sign(f"desk/cases/{case}/unblind", reason="A SUSAR")
    auditor = api(trial, "auditor")

    def blinded_view():
        lists = ("deadlines", "deadlines/on-time", "safety-cases", "notices", f"safety-cases/{active}/submissions")
        return [officer.get(path) for path in lists], auditor.get("journal")

    before = blinded_view()
    desk.post(f"desk/cases/{active}/close-as-placebo", 409)
    assert states(desk.post(f"desk/cases/{placebo}/close-as-placebo")["deadlines"]) == {"fda_15": "closed"}
    desk.sign(f"desk/cases/{active}/sent-elsewhere", rule="fda_15", sent=now(), reference="Portal")
    assert [(row["on_time"], row["closed"]) for row in desk.rows("desk/on-time")] == [(1, 1)]
    assert (desk.rows("desk/deadlines"), len(desk.rows("desk/cases"))) == ([], 2)
    period = {"start": trial.study.today(), "end": trial.study.today()}
    assert "Examplamab" in pdf_text(desk.get("desk/annual-listing", **period))
    assert blinded_view() == before
    assert "Examplamab" not in pdf_text(officer.get("annual-listing", **period))
    closed = api(trial, "unblinded_statistician").rows("closed-journal", what="report_waived")
    assert [entry["reason"] for entry in closed] == ["The participant is on placebo."]


def test_emergency_unblinding_shows_one_arm_to_one_physician(trial, api):
    own, other = (f"participants/{trial.participant(site=site).pk}/emergency-unblinding" for site in ("S1", "S2"))
    physician = api(trial, "site_physician")
    api(trial, "site").sign(own, 403, reason="Bleeding")
    physician.sign(other, 404, reason="Bleeding")
    assert physician.post(own, 400, reason="Bleeding")["fields"].keys() == {"password"}
    assert physician.sign(own, reason="Bleeding")["arm"] == "Examplamab"
    [listed] = api(trial, "safety_officer").rows("emergency-unblindings")
    assert (listed["particulars"]["reason"], "Examplamab" in str(listed)) == ("Bleeding", False)
    assert api(trial, "sponsor").rows("emergency-unblindings")[0]["particulars"] is None


def test_five_wrong_passwords_lock_signing_even_with_idempotency_keys(trial, api):
    trial.participant()
    site, filing = api(trial, "site"), {"participant": "001", **SUSAR}
    tries = [site.send("safety-cases", filing | {"password": "wrong"}, key=f"k{n}").json()["error"] for n in range(5)]
    assert tries == ["wrong_password"] * 4 + ["locked_out"]
    site.sign("safety-cases", 429, **filing)
    assert not SafetyCase.objects.exists()


def test_an_expired_password_signs_nothing(trial, api):
    trial.participant()
    site = api(trial, "site")
    User.objects.update(password_set_at=timezone.now() - timedelta(days=181))
    assert site.sign("safety-cases", 403, participant="001", **SUSAR)["error"] == "password_expired"


def test_a_letter_reaches_investigators(trial, api):
    case, officer = f"safety-cases/{file(trial, sponsor_causality='related').pk}", api(trial, "safety_officer")
    signed = officer.sign(f"{case}/submissions", rule="investigators")["id"]
    physician = api(trial, "site_physician")
    physician.get(f"letters/{signed}", 404)
    officer.sign(f"{case}/submissions/{signed}/sent", sent=now(), reference="By post")
    assert [row["id"] for row in physician.rows("letters")] == [signed]
    assert "Agranulocytosis" in pdf_text(physician.get(f"letters/{signed}"))


def test_a_liver_alert_is_filed_or_dismissed(trial, api):
    for participant in (trial.participant(), trial.participant()):
        for code in ("ALT", "BILI"):
            Measurement.objects.create(participant=participant, code=code, taken=timezone.now(), value=10, high=1)
    screen_study(trial.study)
    officer = api(trial, "safety_officer")
    first, second = officer.rows("liver-alerts")
    case = officer.sign(
        "safety-cases", participant="001", kind="liver_injury", term="Jaundice", liver_alert=first["id"]
    )
    officer.post(f"liver-alerts/{second['id']}/dismiss", reason="Gallstones")
    assert [(row["safety_case_id"], row["waiting"]) for row in officer.rows("liver-alerts")] == [
        (case["id"], False),
        (None, False),
    ]


def test_reconciliation_and_incoming_reports(trial, api):
    officer, today = api(trial, "safety_officer"), trial.study.today()
    file(trial)
    theirs = SimpleUploadedFile("list.csv", b"participant,term\n999,Rash\n")
    compared = f"reconciliations/{officer.post('reconciliations', file=theirs, as_of=today)['id']}"
    officer.sign(f"{compared}/sign", 409)
    lines = officer.rows(f"{compared}/lines")
    assert [line["result"] for line in lines] == ["partner_lacks", "we_lack"]
    for line in lines:
        officer.post(f"reconciliation-lines/{line['id']}/settle", resolution="Agreed by phone")
    assert [officer.sign(f"{compared}/sign")] == officer.rows("reconciliations")

    file(trial, term="Pulmonary embolism")  # Its event is not delivered, so adjudication lacks it.
    mismatch = officer.rows("mismatches")[-1]
    officer.post("mismatches/explain", key=mismatch["key"], reason="It is on its way")
    assert officer.rows("mismatches")[-1]["explanation"] == "It is on its way"

    def log(content, status=201, **more):
        told = {"source": "The maker", "reference": "X1", "subject": "A rash", "received": today, "blinded": "true"}
        return officer.post("incoming-reports", status, file=SimpleUploadedFile("x.pdf", content), **told | more)

    log(b"0", 400, blinded="false")
    kept, wrong = (f"incoming-reports/{log(content)['id']}" for content in (b"1", b"2"))
    officer.sign(f"{kept}/review", conclusion="no_change")
    officer.post(f"{kept}/pass-on", to="The board", on=today)
    officer.post(f"{wrong}/strike-out", reason="Another study's")
    assert [row["status"] for row in officer.rows("incoming-reports")] == ["Passed on", "Logged in error"]
    assert officer.get(f"{kept}/file") == b"1"
    officer.get(f"{wrong}/file", 404)
