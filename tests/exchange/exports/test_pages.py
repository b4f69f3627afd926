from pathlib import Path

import pytest
from django.core.exceptions import PermissionDenied
from django.core.management import CommandError, call_command
from django.utils import timezone

from audit import events
from audit.delivery import deliver_pending
from audit.models import Entry, StoredFile
from exchange.exports import making
from exchange.exports.actions import ask_for_export
from tests.exchange.exports.support import dataset, unzipped
from tests.support.live import check_accessible, screenshot
from tests.support.trial import Trial
from trials.models import Membership


def test_an_unblinded_export_is_sealed_and_leaves_no_open_trace(trial, monkeypatch):
    monkeypatch.setattr(making, "PART_BYTES", 20_000)
    trial.participant()
    statistician, client = trial.user("unblinded_statistician"), trial.client("unblinded_statistician")
    deliver_pending()
    opened = Entry.objects.filter(closed=False).count()
    asked = {"study": trial.study, "kind": "archive", "unblinded": True, "by": statistician}
    export = ask_for_export(**asked)
    assert ask_for_export(**asked) == export
    address = trial.url("exchange:download_export", export.pk)
    assert client.get(address).status_code == 404
    deliver_pending()
    assert "journal/closed.csv" in unzipped(b"".join(client.get(address).streaming_content))
    assert StoredFile.objects.filter(sealed=True).count() == StoredFile.objects.count() > 1
    assert events.read(Entry.objects.latest("pk")).name == "export.downloaded"
    assert Entry.objects.filter(closed=False).count() == opened
    assert trial.client("auditor").get(address).status_code == 404


def test_who_may_export_what(trial):
    chairing = trial.user("coordinator", 2)
    Membership.objects.create(study=trial.study, user=chairing, role="chair")
    for user, asked in [
        (trial.user("auditor"), {"kind": "adtte", "unblinded": True}),
        (trial.user("coordinator"), {"kind": "archive"}),
        (trial.user("adjudicator"), {"kind": "sdtm"}),
        (chairing, {"kind": "sdtm"}),
    ]:
        with pytest.raises(PermissionDenied):
            ask_for_export(study=trial.study, by=user, **asked)
    export = ask_for_export(study=trial.study, kind="sdtm", by=trial.user("auditor"))
    trial.user("auditor").memberships.update(revoked_at=timezone.now())
    deliver_pending()
    export.refresh_from_db()
    assert (export.state, export.parts) == ("Failed", [])


def test_the_command_writes_a_whole_file_or_none(trial, tmp_path):
    trial.participant()
    call_command("export", trial.study.code, "adtte", "--unblinded", "--out", tmp_path)
    with pytest.raises(CommandError, match="Originals"):
        call_command("export", trial.study.code, "archive", "--originals", "--out", tmp_path)
    [written] = tmp_path.iterdir()
    assert [one["TRTP"] for one in dataset(unzipped(written.read_bytes()), "adtte")] == ["Examplamab"]
    assert "export.written" in {events.read(entry).name for entry in Entry.objects.filter(closed=True)}


def test_an_auditor_gets_the_archive_from_the_menu(browser, live, tmp_path):
    trial = Trial()
    trial.participant()
    page = browser.sign_in(trial.user("auditor"))
    page.get_by_role("link", name="Exports", exact=True).click()
    page.get_by_label("Complete study archive").check()
    page.get_by_role("button", name="Make the export").click()
    with page.expect_download(timeout=90_000) as download:
        page.get_by_role("link", name="Download").click(timeout=90_000)
    check_accessible(page)
    screenshot(page, "auditor-export")
    page.get_by_role("link", name="Exports", exact=True).click()
    page.wait_for_load_state()
    check_accessible(page)
    screenshot(page, "auditor-exports")
    (tmp_path / "index.html").write_bytes(unzipped(Path(download.value.path()).read_bytes())["index.html"])
    page.goto((tmp_path / "index.html").as_uri())
    assert "blinded copy" in page.content()
    check_accessible(page)
    screenshot(page, "archive-index")
