from datetime import date, datetime, timedelta

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from audit import signatures
from audit.delivery import deliver_pending
from audit.models import Entry
from safety.actions import reconciliation as actions
from safety.models import Obligation, Reconciliation
from safety.selectors import reconciliation as selectors
from tests.safety.support import file, send, sign
from tests.support.trial import PASSWORD, Trial
from trials.problems import Refused


def reconcile(trial, rows="", **period):
    content = f"case,participant,term\n{rows}".encode()
    period = {"as_of": trial.study.today()} | period
    return actions.reconcile(
        study=trial.study, name="l.csv", content=content, by=trial.user("safety_officer"), **period
    )


def reminders(trial):
    return list(trial.user("safety_officer").notices.filter(subject__contains="partner").order_by("subject"))


def test_a_list_is_compared_a_missing_case_sent_and_the_result_signed(trial):
    agreed, lacking = file(trial), file(trial, term="Fall")
    send(trial, lacking, "partner")  # It went, and yet the partner lacks it.
    client, today = trial.client("safety_officer"), trial.study.today()
    rows = f"case,participant,term,treatment\n{agreed},001,Agranulocytosis,SECRET\nX9,007,<b>Rash</b>,SECRET"
    upload = {"file": SimpleUploadedFile("list.csv", rows.encode()), "as_of": today}
    shown = client.post(trial.url("safety:reconcile"), upload, follow=True).text
    made = Reconciliation.objects.get()
    assert [(line.result, line.case) for line in made.lines.all()] == [
        ("partner_lacks", lacking),
        ("we_lack", None),
        ("agrees", agreed),
    ]
    assert trial.url("safety:prepare", lacking.pk, "partner") in shown
    assert "&lt;b&gt;Rash" in shown
    assert "SECRET" not in shown + "".join(Entry.objects.values_list("body", flat=True))
    assert made.file.sealed
    assert f"Send {lacking} to the partner" in client.get(trial.url("trials:work")).text
    assert "must be sent at once" in reminders(trial)[0].subject
    assert "Still open: 2" in client.post(made.get_absolute_url(), {"password": PASSWORD}).text

    send(trial, lacking, "partner", submission_id=sign(trial, lacking, "partner").pk)
    deliver_pending()
    [left] = selectors.open_lines(made)
    client.post(trial.url("safety:settle", left.pk), {"resolution": "Another study's case."})
    client.post(made.get_absolute_url(), {"password": PASSWORD})
    made.refresh_from_db()
    assert signatures.covers(made.signature, actions.signed_content(made))
    assert selectors.changed_since_signed(trial.study) == 0
    file(trial)
    assert selectors.changed_since_signed(trial.study) == 1


def test_a_case_that_the_partner_lacks_is_due_that_day_unless_a_report_waits_or_has_gone_since(trial, time_machine):
    time_machine.move_to(datetime(2025, 3, 3, 12, tzinfo=trial.study.zone))
    lost, unsent, crossed = (file(trial) for _ in range(3))
    send(trial, lost, "partner")
    time_machine.shift(timedelta(days=5))
    send(trial, crossed, "partner")
    time_machine.shift(timedelta(days=2))

    def owed():
        rows = Obligation.objects.filter(rule="partner", status="open").order_by("case")
        return [(one.case, one.due) for one in rows]

    for _ in range(2):
        reconcile(trial, as_of=date(2025, 3, 6))
        assert owed() == [(lost, date(2025, 3, 10)), (unsent, date(2025, 3, 4))]
    assert "list lacks this case" in trial.client("safety_officer").get(lost.get_absolute_url()).text
    send(trial, lost, "partner")
    assert owed() == [(unsent, date(2025, 3, 4))]


def test_only_the_lists_own_period_is_expected_of_it(trial):
    today = trial.study.today()
    _, inside, _ = (file(trial, received=timezone.now() - timedelta(days)) for days in (12, 6, 0))
    made = reconcile(trial, since=today - timedelta(9), as_of=today - timedelta(3))
    assert [line.case for line in made.lines.all()] == [inside]


def test_a_replaced_reconciliation_can_be_neither_settled_nor_signed(trial):
    file(trial)
    first, _ = reconcile(trial), reconcile(trial)
    with pytest.raises(Refused, match="replaced"):
        actions.settle(line=first.lines.get(), resolution="Done", by=trial.user("safety_officer"))
    with pytest.raises(Refused, match="replaced"):
        actions.sign_off(reconciliation=first, signer=trial.signer("safety_officer"))


def test_a_bad_file_is_explained_and_changes_nothing(trial):
    upload = {"file": SimpleUploadedFile("list.csv", b"a,b\n1,2"), "as_of": trial.study.today()}
    assert (
        "list.csv: The list needs a column"
        in trial.client("safety_officer").post(trial.url("safety:reconcile"), upload).text
    )
    assert not Reconciliation.objects.exists()


def test_it_falls_due_every_three_months_with_reminders_before_on_and_weekly_after(trial):
    study, zone = trial.study, trial.study.zone
    assert selectors.next_due(study) is None
    case = file(trial, received=datetime(2024, 11, 30, 23, tzinfo=zone))
    assert selectors.next_due(study) == date(2025, 2, 28)
    counts = []
    for days in (-15, -14, -1, 0, 6, 7, 7):
        with time_machine.travel(datetime(2025, 2, 28, 12, tzinfo=zone) + timedelta(days)):
            actions.remind(study)
        counts.append(len(reminders(trial)))
    assert counts == [0, 1, 1, 2, 2, 3, 3]
    made = reconcile(trial, f"{case},,", as_of=date(2025, 3, 10))
    assert selectors.next_due(study) == date(2025, 2, 28)
    actions.sign_off(reconciliation=made, signer=trial.signer("safety_officer"))
    assert selectors.next_due(study) == date(2025, 6, 10)


def test_a_study_without_a_partner_is_never_due(db):
    trial = Trial(safety={"rules": ["fda"]})
    file(trial)
    assert selectors.next_due(trial.study) is None
