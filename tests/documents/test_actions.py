import pytest
from django.conf import settings
from django.core.exceptions import PermissionDenied
from django.db import connection

from audit.delivery import deliver_pending
from audit.models import Entry, Signature, StoredFile
from demo.records import hospital_record
from documents import actions, originals, processing
from documents.engine import release
from documents.engine.geometry import Rect
from documents.engine.pages import Category
from documents.markup import Markup
from documents.models import Document
from tests.documents.samples import drawn, extracted, lines, seen
from tests.documents.support import released, released_file, uploaded
from trials.problems import BadInput, Refused
from trials.roles import Role

SECRETS = ("examplamab", "testpatient", "00412277", "1961", "555-0142", "example street", "clinician")


def events(document):
    entries = Entry.objects.filter(subject=f"documents.document:{document.pk}", name__startswith="documents.")
    return [name.removeprefix("documents.") for name in entries.order_by("sequence").values_list("name", flat=True)]


def test_the_released_copy_has_the_findings_and_none_of_the_secrets(trial):
    original = hospital_record("dvt", drug="examplamab")
    assert all(secret in extracted(original).lower() for secret in SECRETS)
    document = released(trial)
    copy = released_file(document)
    for text in (extracted(copy).lower(), seen(copy)):
        assert [secret for secret in SECRETS if secret in text] == []
        assert "popliteal vein does not compress" in text
        assert "04 mar 2025" in text
    assert events(document) == ["uploaded", "proposed", "release_signed", "released"]


def test_either_arm_gives_the_same_released_file(trial):
    copies = {
        released_file(
            released(trial, uploaded(trial, lines("Name: Simulated Testpatient", f"Took {drug} until Friday.")))
        )
        for drug in ("placebo", "Examplamab")
    }
    assert len(copies) == 1


def test_no_secret_is_stored_in_the_clear(trial):
    document = uploaded(trial, identifiers=["Testpatient"])
    actions.box_matches(document=document, text="Lisinopril", category=Category.OTHER, by=trial.user(Role.COORDINATOR))
    with connection.cursor() as cursor:
        stored = b""
        for table in connection.introspection.table_names():
            if table.startswith(("documents_", "audit_")):
                cursor.execute(f"SELECT * FROM {table}")
                for value in (value for row in cursor.fetchall() for value in row):
                    stored += bytes(value) if isinstance(value, bytes | memoryview) else str(value).encode()
    stored += b"".join((settings.HOME / "files" / part.file.path).read_bytes() for part in document.parts.all())
    assert [word for word in (b"testpatient", b"lisinopril", b"%pdf", b"ihdr") if word in stored.lower()] == []


def test_an_original_of_several_parts_comes_back_whole(trial, monkeypatch):
    monkeypatch.setattr(originals, "PART_BYTES", 10_000)
    content = lines("A record")
    document = uploaded(trial, content)
    assert document.parts.count() > 1
    with originals.opened(document) as path:
        assert path.read_bytes() == content


def test_a_name_is_boxed_where_it_has_no_label_but_not_as_a_common_word(trial):
    content = lines("Mr White was seen.", "White and Testfriend said the white count rose.")
    document = released(trial, uploaded(trial, content, identifiers=["Simulated Testfriend"]))
    assert extracted(released_file(document)) == "Mr was seen. and said the white count rose."


def test_a_refused_file_leaves_nothing_behind(trial):
    with pytest.raises(BadInput, match=r"summary\.pdf: The file is not a PDF"):
        uploaded(trial, b"Dear doctor")
    assert not Document.objects.exists()
    assert not StoredFile.objects.exists()


def test_double_clicks_upload_once_and_sign_once(trial):
    content = lines("A record")
    document = uploaded(trial, content)
    assert uploaded(trial, content) == document
    for _ in range(2):
        actions.release(document=document, revision=0, signer=trial.signer(Role.COORDINATOR))
    with pytest.raises(Refused, match="Coordinator 1 has already signed"):
        actions.release(document=document, revision=0, signer=trial.signer(Role.COORDINATOR, 2))
    assert Signature.objects.count() == 1


def test_two_people_keep_each_others_boxes_and_neither_signs_what_they_have_not_seen(trial):
    document = uploaded(trial, lines("Alpha beta gamma"))
    theirs = Document.objects.get()
    actions.box_matches(document=document, text="alpha", category=Category.NAME, by=trial.user(Role.COORDINATOR))
    actions.box_matches(document=theirs, text="gamma", category=Category.NAME, by=trial.user(Role.COORDINATOR, 2))
    with pytest.raises(Refused, match="changed after you last saw them"):
        actions.release(document=document, revision=1, signer=trial.signer(Role.COORDINATOR))
    assert extracted(released_file(released(trial, document))) == "beta"
    with pytest.raises(Refused, match="cannot be changed"):
        actions.set_removed(document=theirs, box_id=0, removed=True, by=trial.user(Role.COORDINATOR, 2))


@pytest.mark.parametrize(("page", "rect"), [(2, (1, 1, 50, 50)), (1, (900, 900, 950, 950)), (1, (50, 50, 10, 10))])
def test_a_box_must_lie_on_a_page(trial, page, rect):
    document, by = uploaded(trial, lines("A record")), trial.user(Role.COORDINATOR)
    with pytest.raises(Refused):
        actions.add_box(document=document, page=page, rect=Rect(*rect), category=Category.NAME, by=by)


def test_a_release_is_taken_back_redacted_further_and_signed_again(trial):
    by = trial.user(Role.COORDINATOR)
    document = uploaded(trial, lines("Placebo and Brandname were given by Dr Pepper"))
    [name] = [mark for mark in Markup.of(document).marks if mark.box.text == "Pepper"]
    actions.set_removed(document=document, box_id=name.id, removed=True, by=by)
    released(trial, document)
    actions.reopen(document=document, by=by, reason="It still says examplamab")
    assert not document.is_released
    assert not Entry.objects.filter(name__startswith="documents.", body__icontains="examplamab").exists()
    deliver_pending()
    actions.box_matches(document=document, text="brandname", category=Category.TERM, by=by)
    assert extracted(released_file(released(trial, document))) == "and were given by Dr Pepper"
    assert "withdrawn" in events(document)
    assert document.releases.exclude(file=None).count() == 2


def test_an_amendment_reaches_unreleased_documents_and_warns_of_released_ones(trial):
    early = released(trial, uploaded(trial, lines("Took Brandname daily")))
    released(trial, uploaded(trial, lines("Nothing of note")))
    late = uploaded(trial, lines("Took Brandname nightly"))
    trial.amend(unblinding_terms=["brandname"])
    assert extracted(released_file(released(trial, late))) == "Took nightly"
    assert [notice.link for notice in trial.user(Role.COORDINATOR).notices.all()] == [early.get_absolute_url()]


def test_a_document_withdrawn_while_the_worker_writes_it_is_not_released(trial, monkeypatch):
    document, write = uploaded(trial, lines("A record")), release.write

    def write_then_withdraw(*arguments):
        write(*arguments)
        actions.withdraw(document=document, by=trial.user(Role.COORDINATOR), reason="Wrong participant")

    monkeypatch.setattr(release, "write", write_then_withdraw)
    assert released(trial, document).state == "withdrawn"
    assert "released" not in events(document)


def test_a_file_that_always_stops_the_worker_fails_visibly_and_can_be_tried_again(trial, monkeypatch):
    document = uploaded(trial, lines("A record"), settle=lambda: None)
    with monkeypatch.context() as patch:
        patch.setattr(release, "read", lambda *_: 1 / 0)
        for _ in range(processing.MOST_ATTEMPTS):
            with pytest.raises(ZeroDivisionError):
                processing.read(Document.objects.get())
        processing.read(Document.objects.get())
    assert Document.objects.get().state == "failed"
    assert trial.user(Role.COORDINATOR).notices.count() == 1
    actions.reopen(document=document, by=trial.user(Role.COORDINATOR), reason="More memory")
    deliver_pending()
    assert Document.objects.get().state == "proposed"


def test_a_site_uploads_only_for_its_own_participants_and_cannot_release(trial):
    site, details = trial.user(Role.SITE), {"kind": "summary", "name": "a.pdf", "content": lines("A record")}
    with pytest.raises(PermissionDenied):
        actions.upload(participant=trial.participant(site="S2"), by=site, **details)
    document = actions.upload(participant=trial.participant(), by=site, **details)
    deliver_pending()
    with pytest.raises(PermissionDenied):
        actions.release(document=document, revision=0, signer=trial.signer(Role.SITE))


def test_a_term_split_by_a_page_break_is_proposed_and_can_be_searched_for(trial):
    def draw(canvas):
        for line in ("Took examp-", "lamab and then lisin-", "opril at night"):
            canvas.drawString(40, 120, line)
            canvas.showPage()

    document = uploaded(trial, drawn(draw))
    actions.box_matches(document=document, text="lisinopril", category=Category.OTHER, by=trial.user(Role.COORDINATOR))
    assert extracted(released_file(released(trial, document))) == "Took and then at night"
