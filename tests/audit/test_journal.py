import hashlib
import hmac
import json
from datetime import date

import pytest
from django.core.files.storage import default_storage
from django.db import DatabaseError, connection, transaction

from accounts.actors import OPERATOR
from audit import events, files, journal, keys, sealing, signatures
from audit.models import Chain, Entry, Signature, StoredFile
from audit.verification import verify
from tests.support.triggers import drop_triggers
from trials.roles import Role


@pytest.fixture
def chain(trial, django_capture_on_commit_callbacks):
    """The study's open chain: its creation, then five numbered notes."""
    with django_capture_on_commit_callbacks(execute=True):
        notes = (journal.Change("note.made", after={"number": number}) for number in range(2, 7))
        journal.record_many(trial.study, notes, by=OPERATOR)
    assert verify().faults == []
    return Entry.objects.filter(study=trial.study.code, closed=False)


def test_an_entry_holds_who_what_and_why(trial):
    participant, user = trial.participant(), trial.user(Role.COORDINATOR)
    journal.update(trial.study, "participant.changed", participant, by=user, reason="Typo", died=date(2025, 3, 4))
    event = events.read(Entry.objects.latest("pk"))
    assert (event.username, event.actor, event.reason) == (user.username, "Coordinator 1", "Typo")
    assert (event.before, event.after) == ({"died": None}, {"died": "2025-03-04"})
    assert event.subject == f"trials.participant:{participant.pk}"


def test_the_hash_is_as_documented(chain):
    previous, entry = chain.filter(sequence__in=[2, 3]).order_by("sequence")
    place = [1, previous.hash, entry.study, False, 3, entry.at.isoformat(), "", OPERATOR.name, "note.made", ""]
    text = json.dumps(place, separators=(",", ":")) + '{"after":{"number":3},"before":{},"reason":""}'
    assert entry.hash == hmac.new(keys.by_id(entry.key).secret, text.encode(), hashlib.sha256).hexdigest()


@pytest.mark.parametrize("statement", ["UPDATE audit_entry SET name = 'x'", "DELETE FROM audit_entry"])
def test_the_database_refuses_changes(chain, statement):
    with pytest.raises(DatabaseError, match="append-only"), transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(statement)


def swap(chain):
    for old, new in ((3, 99), (4, 3), (99, 4)):
        chain.filter(sequence=old).update(sequence=new)


def cut_off_and_move_the_end(chain):
    chain.filter(sequence__gt=4).delete()
    Chain.objects.filter(closed=False).update(length=4, head=chain.get(sequence=4).hash)


def remove_everything(chain):
    chain.delete()
    Chain.objects.all().delete()


@pytest.mark.parametrize(
    ("tamper", "named"),
    [
        (lambda chain: chain.filter(sequence=3).update(body='{"after":{},"before":{},"reason":""}'), "entry 3 "),
        (lambda chain: chain.filter(sequence=3).update(actor="Somebody else"), "entry 3 "),
        (lambda chain: chain.filter(sequence=3).update(at="2020-01-01T00:00Z"), "entry 3 "),
        (lambda chain: chain.filter(sequence=3).update(key="0" * 16), "entry 3 "),
        (lambda chain: chain.filter(sequence=3).delete(), "entry 3 is missing"),
        (swap, "entry 3 "),
        (lambda chain: chain.filter(sequence__gt=4).delete(), "entry 5 is missing"),
        (cut_off_and_move_the_end, "entry 5 is missing"),
        (remove_everything, "entry 1 is missing"),
    ],
)
def test_verify_names_the_first_bad_entry(trial, chain, tamper, named):
    drop_triggers()
    tamper(chain)
    [fault] = verify().faults
    assert named in fault
    assert trial.study.code in fault


def test_a_cut_off_tail_shows_without_the_anchor_and_after_more_entries(trial, chain, settings, tmp_path):
    settings.ANCHOR_FOLDER = tmp_path
    drop_triggers()
    cut_off_and_move_the_end(chain)
    assert "its end" in verify().faults[0]
    journal.record(trial.study, "note.made", by=OPERATOR)
    assert "entry 5 " in verify().faults[0]


def test_winding_the_database_back_shows(trial, django_capture_on_commit_callbacks):
    earlier = transaction.savepoint()
    with django_capture_on_commit_callbacks(execute=True):
        journal.record(trial.study, "note.made", by=OPERATOR, reason="Unwelcome")
    transaction.savepoint_rollback(earlier)
    journal.record(trial.study, "note.made", by=OPERATOR, reason="Welcome")
    assert "wound back" in verify().faults[0]


def test_a_closed_entry_shows_nothing_and_leaves_the_open_chain_alone(trial, chain):
    head = Chain.objects.get(study=trial.study.code, closed=False).head
    for arm in ("Placebo", "A drug with a far longer name"):
        journal.record(trial.study, "case.unblinded", by=OPERATOR, subject="case:1", after={"arm": arm}, closed=True)
    first, second = Entry.objects.filter(closed=True).order_by("sequence")
    assert (first.name, first.subject, first.actor) == ("", "", "")
    assert len(first.body) == len(second.body)
    assert events.read(first).after == {"arm": "Placebo"}
    assert Chain.objects.get(study=trial.study.code, closed=False).head == head


@pytest.mark.parametrize("sealed", [False, True])
def test_verify_finds_a_changed_or_lost_file(trial, sealed):
    file = files.store(trial.study, b"the arm is Placebo", by=OPERATOR, sealed=sealed)
    assert files.read(file) == b"the arm is Placebo"
    with default_storage.open(file.path, "r+b") as stream:
        assert (b"Placebo" in stream.read()) is not sealed
        assert verify().faults == []
        stream.write(b"!")
    assert verify().faults == [f"The stored file {file.path} was changed."]
    with pytest.raises(sealing.Tampered):
        files.read(file)
    drop_triggers()
    with default_storage.open(file.path) as stream:
        StoredFile.objects.update(sha256=files.digest(stream)[0])
    assert "was changed" in verify().faults[0]
    default_storage.delete(file.path)
    assert "is missing" in verify().faults[0]
    StoredFile.objects.all().delete()
    assert "was removed" in verify().faults[0]


def test_a_signature_is_bound_to_its_record_and_content(trial):
    content = {"verdict": "confirmed", "onset": date(2025, 3, 4)}
    signatures.sign(trial.study, signer=trial.signer(Role.CHAIR), meaning="I agree.", subject="case:1", content=content)
    signature = Signature.objects.get()
    assert signatures.covers(signature, content)
    assert not signatures.covers(signature, content | {"verdict": "disconfirmed"})
    signature.subject = "case:2"
    assert not signatures.covers(signature, content)
    assert verify().faults == [f"The signature {signature.id} on case:1 has lost its record."]
    drop_triggers()
    signature.save()
    assert "not as it was journaled" in verify().faults[0]


@pytest.mark.parametrize("content", [b"", b"\x80", b"a\x80\0\0", b"x" * 2048, b"y" * 70_001])
def test_sealed_bytes_open_only_in_their_own_place(db, content):
    sealed = sealing.seal(content, "row:1")
    assert sealing.unseal(sealed, "row:1") == content
    assert sealed != sealing.seal(content, "row:1")
    with pytest.raises(sealing.Tampered):
        sealing.unseal(sealed, "row:2")
