import pytest
from django import forms
from django.core.exceptions import PermissionDenied
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from accounts.actors import OPERATOR
from accounts.models import User
from audit.models import Entry
from safety.actions.meddra import load_meddra
from safety.meddra import selectors
from safety.meddra.distribution import read_distribution
from safety.meddra.widgets import TermField, as_text
from tests.safety.meddra.made_up import TERMS, release, zipped
from tests.support.trial import client_for


def load(*arguments, by=OPERATOR):
    return load_meddra(distribution=read_distribution(zipped(release(*arguments))), by=by)


class CodingForm(forms.Form):
    term = TermField(required=False)


def cleaned(text, initial=None):
    form = CodingForm({"term": text}, initial={"term": initial})
    return form.cleaned_data["term"] if form.is_valid() else "refused"


@pytest.mark.parametrize(
    ("query", "codes"),
    [
        ("glim", ["99000001", "99000011"]),
        ("FEVER", ["99000011", "99000001"]),
        ("acute glimmer", ["99000011"]),
        ("deja", ["99000021"]),
        ("99000002", ["99000002"]),
        ("old glimmers", []),
        ("%", []),
        ("_\0", []),
    ],
)
def test_search_finds_current_terms_best_first(db, query, codes):
    load()
    assert [each.code for each in selectors.search(query)] == codes


def test_loading_again_changes_nothing_and_a_new_release_replaces_the_old(db):
    assert not selectors.loaded()
    assert load() == load()
    assert Entry.objects.filter(name="safety.meddra_loaded").count() == 1
    load("99.2", TERMS[:1])
    assert (selectors.coding("99000001").version, selectors.coding("99000002")) == ("99.2", None)


def test_the_field_takes_a_choice_a_code_or_a_name_and_nothing_else(db):
    load()
    coding = selectors.coding("99000011")
    assert (coding.preferred_term, coding.organ_class) == ("Glimmer fever", "Shining disorders")
    assert [cleaned(text) for text in (as_text(coding), "99000011", "fever of the glimmer, ACUTE")] == [coding] * 3
    assert [cleaned(text) for text in ("", "glimmer", "99000012")] == [None, "refused", "refused"]


def test_a_coding_left_alone_outlives_its_release(db):
    load()
    old = selectors.coding("99000011")
    load("99.2", TERMS[:1])
    assert cleaned(as_text(old), old) == old
    assert cleaned(as_text(old)) == "refused"


def test_only_an_administrator_loads_and_a_bad_upload_keeps_the_release_in_use(trial):
    with pytest.raises(PermissionDenied):
        load(by=trial.user("safety_officer"))
    assert trial.client("safety_officer").get(reverse("meddra")).status_code == 403
    client = client_for(User.objects.create(username="administrator", name="Administrator", is_administrator=True))

    def upload(content):
        data = {"file": SimpleUploadedFile("release.zip", content), "licensed": "on"}
        return client.post(reverse("meddra"), data, follow=True).text

    assert "MedDRA 99.1 is in use" in upload(zipped(release()).read())
    assert "release.zip: This is neither a folder nor a zip" in upload(b"nonsense")
    assert selectors.release().version == "99.1"


def test_the_command(installation, tmp_path):
    (tmp_path / "release.zip").write_bytes(zipped(release()).read())
    assert "MedDRA 99.1 is in use, with 5" in installation("load-meddra", tmp_path / "release.zip").stdout
    failed = installation("load-meddra", tmp_path / "absent", check=False)
    assert failed.returncode != 0
    assert "absent: It cannot be read" in failed.stderr
