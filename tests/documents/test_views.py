import io

import numpy as np
import pypdf
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image

from accounts.actors import OPERATOR
from audit.models import Entry
from documents.forms import UploadForm
from tests.documents.samples import edited, lines
from tests.documents.support import released, released_file, uploaded
from trials.actions.people import grant_role
from trials.roles import Role


def test_only_a_coordinator_who_judges_no_events_reaches_an_original(trial):
    document = uploaded(trial, lines("A record"))
    urls = [trial.url(f"documents:{route}", document.pk) for route in ("document", "original", "boxes")]
    for role in Role:
        client = trial.client(role)
        assert {client.get(url).status_code for url in urls} == {200 if role == Role.COORDINATOR else 403}
    assert Entry.objects.filter(name="documents.original_seen").get().actor == "Coordinator 1"
    grant_role(study=trial.study, user=trial.user(Role.COORDINATOR), role=Role.ADJUDICATOR, sites=[], by=OPERATOR)
    assert trial.client(Role.COORDINATOR).get(urls[1]).status_code == 403


def test_the_viewer_serves_the_released_file_and_nothing_before_it(trial):
    document, client = uploaded(trial), trial.client(Role.COORDINATOR)
    url = trial.url("documents:copy", document.pk)
    assert {client.get(url, {key: "1"}).status_code for key in ("page", "text", "q", "download")} == {404}
    preview = client.get(trial.url("documents:original", document.pk), {"page": 2, "preview": 1}).content
    copy = released_file(released(trial, document))

    reply = client.get(url, {"download": 1})
    assert b"".join(reply.streaming_content) == copy
    assert reply["Content-Disposition"] == 'attachment; filename="records.pdf"'
    shown = client.get(url, {"page": 2}).content
    assert shown == preview
    assert np.array_equal(Image.open(io.BytesIO(shown)), pypdf.PdfReader(io.BytesIO(copy)).pages[1].images[0].image)
    assert {client.get(url, {"page": page}).status_code for page in ("0", "3", "x", "9" * 30, "²")} == {404}

    def pages_with(query):
        return [match["page"] for match in client.get(url, {"q": query}).json()["matches"]]

    assert pages_with("POPLITEAL vein") == [1]
    assert pages_with("hemoglob") == [2]
    assert pages_with("examplamab") == pages_with("testpatient") == pages_with("%") == []


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"do": "add", "page": 1, "category": "name", "left": "nan", "top": 0, "right": 9, "bottom": 9},
        {"do": "remove", "box": -1},
        {"do": "find", "category": "name", "text": "absent"},
        {"do": "find", "category": "name", "text": "**"},
    ],
)
def test_a_bad_change_is_explained_and_changes_nothing(trial, change):
    document = uploaded(trial, lines("Took placebo"))
    reply = trial.client(Role.COORDINATOR).post(trial.url("documents:boxes", document.pk), change)
    document.refresh_from_db()
    assert (reply.status_code, document.revision) == (409, 0)
    assert reply.json()["message"]


def test_the_way_back_never_leaves_the_site(trial):
    url, client = uploaded(trial, lines("A record")).get_absolute_url(), trial.client(Role.COORDINATOR)
    assert client.get(url, {"next": "/studies/"}).context["back"] == "/studies/"
    assert client.get(url, {"next": "//example.org/"}).context["back"] == ""


def test_the_upload_form_shows_a_refusal_beside_the_file(trial):
    file = SimpleUploadedFile("a.pdf", edited(lines("A record"), lambda writer: writer.encrypt("password")))
    form = UploadForm({"kind": "summary"}, {"file": file}, kinds=[("summary", "Discharge summary")])
    assert form.is_valid()
    assert form.save(participant=trial.participant(), by=trial.user(Role.SITE)) is None
    assert "encrypted" in form.errors["file"][0]
