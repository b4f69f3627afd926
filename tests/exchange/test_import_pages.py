from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile
from playwright.sync_api import expect

from audit.delivery import deliver_pending
from exchange.importing.queued import carry_out
from exchange.models import Load
from tests.exchange.support import PARTICIPANTS, arms, put
from tests.support.live import check_accessible, screenshot
from tests.support.trial import Trial
from trials.roles import Role

ROSTER = """Enrolment log

Subject No;Centre;Rand Date;First dose;Last seen;Initials;Age;Group
001;S1;20/01/2025;20/01/2025;21/05/2025;AB;61;Placebo
002;S1;02/01/2025;;01/04/2025;CD;54,5;Examplamab
004;S2;03/03/2025;04/03/2025;30/03/2025;EF;47;Examplamab
"""


def upload(trial, role, name, content, **options):
    client = trial.client(role)
    reply = client.post(trial.url("exchange:upload"), {"files": SimpleUploadedFile(name, content.encode()), **options})
    deliver_pending()
    return client, reply.url


def test_upload_map_preview_and_confirm_with_a_real_worker(browser, live):
    trial = Trial(simulated=True)
    put(trial, participants=PARTICIPANTS)
    page = browser.sign_in(trial.user(Role.COORDINATOR))
    page.get_by_role("link", name="Imports").click()
    page.get_by_role("link", name="Import files").click()
    page.locator("[name=files]").set_input_files({"name": "log.csv", "mimeType": "text/csv", "buffer": ROSTER.encode()})
    check_accessible(page)
    screenshot(page, "coordinator-import-upload")
    page.get_by_role("button", name="Check the files").click()
    expect(page.get_by_text("Not recognized")).to_be_visible()
    screenshot(page, "coordinator-import-errors")

    page.get_by_role("link", name="Map columns").click()
    suggested = {"Subject No": "participant", "Rand Date": "randomized", "Last seen": "last_contact", "Group": "arm"}
    for label, ours in suggested.items():
        expect(page.get_by_label(label)).to_have_value(ours)
    page.get_by_label("Initials").select_option("-")
    check_accessible(page)
    screenshot(page, "coordinator-import-columns")
    page.get_by_role("button", name="Save and check again").click()
    expect(page.get_by_role("heading", name="What would change")).to_be_visible()
    assert "Placebo" not in page.content()
    assert trial.study.participants.count() == 3
    check_accessible(page)
    screenshot(page, "coordinator-import-preview", docs=True)

    page.get_by_role("button", name="Import", exact=True).click()
    expect(page.get_by_role("heading", name="What changed")).to_be_visible()
    assert trial.study.participants.get(code="004").baseline == {"age": "47"}
    assert arms(trial.study) == {"001": "PBO", "002": "ACT", "004": "ACT"}
    assert put(trial, log=ROSTER).counts["participants"].unchanged == 3  # The mapping was kept.
    page.get_by_role("link", name="Imports").click()
    screenshot(page, "coordinator-imports")
    page.get_by_role("link", name="Missing from source").click()
    expect(page.get_by_role("link", name="003")).to_be_visible()
    check_accessible(page)
    screenshot(page, "coordinator-import-missing")


def test_errors_can_be_downloaded_and_an_option_mends_them(trial):
    content = "participant,site,randomized,first_dose,last_contact\n001,S1,03/04/2025,,\n"
    client, url = upload(trial, Role.COORDINATOR, "participants.csv", content)
    errors = client.get(url, {"table": "errors", "format": "csv"}).content.decode()
    assert "participants.csv,2,randomized" in errors
    assert "Give it with 'Date order' in the options, or" in errors
    client.post(f"{url}decide/")
    assert Load.objects.get().state == Load.State.REFUSED
    client.post(f"{url}options/", {"date_order": "month-first"})
    deliver_pending()
    client.post(f"{url}decide/")
    stale = Load.objects.get()
    deliver_pending()
    carry_out(stale)
    assert str(trial.study.participants.get().randomized) == "2025-03-04"
    assert Load.objects.get().counts["participants"]["added"] == 1


def test_an_upload_is_sealed_and_an_unblinded_one_is_unseen(trial):
    put(trial, participants=PARTICIPANTS)
    client, url = upload(trial, Role.UNBLINDED_STATISTICIAN, "allocation.csv", "participant,arm\n001,Verum\n")
    assert "Verum" in client.get(url).text
    stored = Load.objects.get(source="page").uploads.get().file
    with default_storage.open(stored.path) as stream:
        assert b"Verum" not in stream.read()
    blinded = trial.client(Role.COORDINATOR)
    assert {blinded.get(url + tail).status_code for tail in ("", "options/", "columns/", "decide/")} == {404}
    assert url not in blinded.get(trial.url("exchange:loads")).text


def test_a_discarded_upload_cannot_be_confirmed(trial):
    client, url = upload(trial, Role.COORDINATOR, "participants.csv", PARTICIPANTS)
    client.post(f"{url}decide/", {"discard": ""})
    client.post(f"{url}decide/")
    deliver_pending()
    assert not trial.study.participants.exists()


def test_a_files_text_stays_text(trial):
    client, url = upload(
        trial, Role.COORDINATOR, "events.csv", "event,participant,type,onset,<img src=x>\n1,<i>,dvt,=1+1\n"
    )
    page = client.get(url).text
    assert "&lt;i&gt;" in page
    assert "<img src=x>" not in page + client.get(f"{url}columns/").text
