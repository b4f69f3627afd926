from datetime import timedelta

import pytest
from django.core.exceptions import PermissionDenied
from django.core.files.uploadedfile import SimpleUploadedFile

from audit import signatures
from safety.actions import incoming
from safety.models import IncomingReport
from tests.support.trial import PASSWORD, Trial
from trials.problems import Refused


def log(trial, content=b"report", **changes):
    details = {"source": "The maker", "reference": "R-1", "subject": "An event", "received": trial.study.today()}
    by = trial.user("coordinator")
    return incoming.log_report(study=trial.study, name="r.pdf", content=content, by=by, **details | changes)


def test_a_report_is_logged_reviewed_and_passed_on_through_the_pages(trial):
    coordinator, monitor, today = trial.client("coordinator"), trial.client("medical_monitor"), trial.study.today()
    details = {"source": "The maker", "reference": "R-1", "subject": "<b>Rash</b>", "received": today, "blinded": "on"}
    coordinator.post(trial.url("safety:log_incoming"), details | {"file": SimpleUploadedFile("r.html", b"<i>")})
    report = IncomingReport.objects.get()
    assert trial.user("medical_monitor").notices.filter(link=report.get_absolute_url()).exists()
    assert "To review: &lt;b&gt;Rash" in monitor.get(trial.url("trials:work")).text
    file = monitor.get(trial.url("safety:incoming_file", report.pk))
    assert (file.content, file["Content-Disposition"].split(";")[0]) == (b"<i>", "attachment")

    review = trial.url("safety:review_incoming", report.pk)
    assert "what should be done" in monitor.post(review, {"conclusion": "consent", "password": PASSWORD}).text
    monitor.post(review, {"conclusion": "consent", "comment": "Add rash.", "password": PASSWORD})
    assert trial.user("coordinator").notices.filter(subject__contains="calls for action").exists()
    assert "To pass on" in coordinator.get(trial.url("trials:work")).text

    passing = {"to": "Central board", "on": today, "proof": SimpleUploadedFile("receipt.pdf", b"receipt")}
    assert "Central board" in coordinator.post(trial.url("safety:pass_incoming", report.pk), passing, follow=True).text
    assert coordinator.get(trial.url("safety:incoming_file", report.pk) + "?proof").content == b"receipt"
    assert "To pass on" not in coordinator.get(trial.url("trials:work")).text
    report.refresh_from_db()
    assert signatures.covers(report.review, report.signed_content())


def test_the_steps_keep_their_order_and_their_roles(trial):
    report, today, by = log(trial), trial.study.today(), trial.user("coordinator")
    answer = {"report": report, "conclusion": "no_change", "comment": ""}
    with pytest.raises(Refused, match="already in the log, as R-1"):
        log(trial, reference="R-2")
    with pytest.raises(Refused, match="reviewed first"):
        incoming.pass_on(report=report, to="Board", on=today, by=by)
    with pytest.raises(PermissionDenied):
        incoming.review(**answer, signer=trial.signer("coordinator"))
    incoming.review(**answer, signer=trial.signer("safety_officer"))
    with pytest.raises(Refused, match="already been reviewed"):
        incoming.review(**answer, signer=trial.signer("medical_monitor"))
    with pytest.raises(Refused, match="between"):
        incoming.pass_on(report=report, to="Board", on=today - timedelta(1), by=by)


def test_a_struck_out_report_stays_listed_and_its_file_is_shut(trial):
    report, client, other = log(trial), trial.client("coordinator"), Trial()
    assert other.client("coordinator").get(other.url("safety:incoming_file", report.pk)).status_code == 404
    client.post(trial.url("safety:strike_incoming", report.pk), {"reason": "Another study's."})
    assert "Logged in error" in client.get(trial.url("safety:incoming_reports")).text
    assert client.get(trial.url("safety:incoming_file", report.pk)).status_code == 404
