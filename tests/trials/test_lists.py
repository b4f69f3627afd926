import csv
import io
from datetime import date, datetime

import openpyxl
import pytest

from audit.models import Entry
from trials.roles import Role
from trials.spreadsheets import to_csv, to_xlsx

FORMULAS = ["=1+1", "+1", "-x", "@SUM(A1)", "\t=1", " =1"]


def test_text_stays_text_in_excel():
    sheet = openpyxl.load_workbook(io.BytesIO(to_xlsx(["A"], [[*FORMULAS, "001", -1.5, date(2025, 3, 4)]]))).active
    assert [cell.value for cell in sheet[2]] == [*FORMULAS, "001", -1.5, datetime(2025, 3, 4)]  # noqa: DTZ001
    assert {cell.data_type for cell in sheet[2][:7]} == {"s"}


def test_text_stays_text_in_csv():
    [_, row] = csv.reader(io.StringIO(to_csv(["A"], [[*FORMULAS, "é\nx", -1.5, None]]).decode("utf-8-sig")))
    assert row == [*(f"'{text}" for text in FORMULAS), "é\nx", "-1.5", ""]


def test_a_list_is_paged_and_exported_whole(trial):
    for number in range(52):
        trial.participant(f"<b>{number:02}", arm=None)
    client, url = trial.client(Role.COORDINATOR), trial.url("trials:participants")
    second = client.get(url, {"page": 2}).text
    assert "51 to 52 of 52" in second
    assert "&lt;b&gt;51" in second
    assert len(client.get(url, {"format": "csv", "page": 2}).text.splitlines()) == 53
    assert Entry.objects.filter(name="list.exported").count() == 1


def test_a_correction_needs_a_reason_overwrites_nobody_and_shows_in_the_audit_trail(trial):
    trial.amend(variables={"age": {"name": "Age", "kind": "number"}})
    participant = trial.participant(baseline={"age": "61", "other": "kept"})
    client, url = trial.client(Role.SITE), trial.url("trials:correct_participant", participant.pk)
    form = {name: value for name, value in client.get(url).context["form"].initial.items() if value}
    assert "Reason for the change</a>: This field is required" in client.post(url, form).text
    assert "Write a number" in client.post(url, form | {"baseline_age": "old", "reason": "Typo"}).text
    assert client.post(url, form | {"baseline_age": "16", "reason": "Digits were swapped"}).status_code == 302
    assert "while you were editing" in client.post(url, form | {"baseline_age": "62", "reason": "Mine"}).text
    participant.refresh_from_db()
    assert participant.baseline == {"age": "16", "other": "kept"}

    asked = {"who": "site staff", "what": "participant", "since": trial.study.today(), "format": "csv"}
    [row] = csv.DictReader(trial.client(Role.AUDITOR).get(trial.url("trials:journal"), asked).text.splitlines())
    assert row["Who"] == f"Site staff 1 ({trial.user(Role.SITE).username})"
    assert row["Reason"] == "Digits were swapped"
    assert row["Values"] == 'baseline: {"age": "61", "other": "kept"} → {"age": "16", "other": "kept"}'


@pytest.mark.parametrize(("asked", "found"), [({"what": "allocation.stored"}, True), ({"who": "nobody"}, False)])
def test_the_closed_trail_is_filtered_too(trial, asked, found):
    trial.participant(arm="PBO")
    page = trial.client(Role.UNBLINDED_STATISTICIAN).get(trial.url("trials:closed_journal"), asked)
    assert ("PBO" in page.text) is found
