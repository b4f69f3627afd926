import hashlib
import re

import pytest
from django.apps import apps
from django.db.models import BinaryField

from accounts.actors import OPERATOR
from audit.models import Entry
from blinding import vault
from documents.models import Document
from exchange.exports.archive import catalogue
from exchange.exports.archive.meanings import MEANINGS
from exchange.exports.archive.tables import open_sealed
from tests.documents.support import released, released_file
from tests.exchange.exports.support import exported, rows_of, unzipped
from tests.support.trial import Trial
from trials.problems import Refused


def test_every_model_is_included_or_excluded_with_a_reason():
    models = apps.get_models(include_auto_created=True)
    labels = {model._meta.label for model in models if model._meta.app_label not in catalogue.EXCLUDED_APPS}
    assert labels == catalogue.TABLES.keys() ^ catalogue.EXCLUDED.keys()


def test_every_sealed_or_secret_column_is_opened_or_omitted(trial):
    fields = {f"{label}.{one.name}": one for label in catalogue.TABLES for one in apps.get_model(label)._meta.fields}
    secret = re.compile(r"\.(digest|\w*(token|secret|password)\w*)$")
    guarded = {name for name, field in fields.items() if isinstance(field, BinaryField) or secret.search(name)}
    assert guarded <= catalogue.OMITTED.keys() ^ catalogue.OPENED.keys() <= fields.keys()
    assert MEANINGS.keys() <= fields.keys()
    assert open_sealed(trial.study, OPERATOR).keys() == catalogue.OPENED.keys()


def test_the_archive_stands_alone_and_reads_back(trial):
    texts = ["=1+1", "'quoted", 'Two\r\nlines, "é"', "-5", "<b>"]
    for text in texts:
        trial.participant(exclusion_reason=text)
    trial.amend(title="<script>Amended")
    Trial().participant("ELSEWHERE")
    trial.user("auditor")
    files = unzipped(exported(trial.study, "archive"))

    listed = dict(reversed(line.split("  ")) for line in files["SHA256SUMS"].decode().splitlines())
    assert listed == {name: hashlib.sha256(one).hexdigest() for name, one in files.items() if name != "SHA256SUMS"}
    index = files["index.html"].decode()
    assert {*re.findall(r'href="([^"]+)"', index), "index.html"} == files.keys()
    assert "<script>" not in index
    people = rows_of(files["tables/trials-participant.csv"])
    assert [one["exclusion_reason"].removeprefix("'") for one in people] == texts
    assert people[0]["exclusion_reason"] == "'=1+1"
    assert {(one["table"], one["column"]) for one in rows_of(files["dictionary.csv"])} == {
        (name, column)
        for name, content in files.items()
        if name.startswith("tables/")
        for column in content.decode("utf-8-sig").splitlines()[0].split(",")
    }
    assert {one["meaning"] for one in rows_of(files["dictionary.csv"])} >= set(MEANINGS.values())
    assert [
        files[f"study-file/version-{one.number}.yaml"].decode() == one.source for one in trial.study.versions.all()
    ] == [True] * 2
    entries = Entry.objects.filter(study=trial.study.code, closed=False).order_by("sequence")
    assert [one["hash"] for one in rows_of(files["journal/open.csv"])] == [entry.hash for entry in entries]
    everything = b"".join(files.values())
    assert b"ELSEWHERE" not in everything
    assert trial.user("auditor").password.encode() not in everything


def test_the_blinded_copy_is_the_same_whatever_the_allocation(trial):
    person, auditor, statistician = trial.participant(), trial.user("auditor"), trial.user("unblinded_statistician")
    blinded = exported(trial.study, "archive", by=auditor)
    vault.store_allocations(study=trial.study, arms={person.pk: "PBO"}, by=OPERATOR)
    closed = unzipped(exported(trial.study, "archive", unblinded=True, by=statistician))
    assert exported(trial.study, "archive", by=statistician) == blinded
    assert rows_of(closed["tables/blinding-allocation.csv"]) == [
        {"participant_id": str(person.pk), "participant_code": person.code, "arm": "PBO"}
    ]
    assert "allocation.stored" in {one["name"] for one in rows_of(closed["journal/closed.csv"])}


def test_only_an_operator_gets_originals_or_a_copy_that_was_taken_back(trial):
    document = released(trial)
    copy, name = released_file(document), f"documents/{document.pk}.pdf"
    assert unzipped(exported(trial.study, "archive"))[name] == copy
    Document.objects.update(state=Document.State.WITHDRAWN)
    assert not any(one.endswith(".pdf") for one in unzipped(exported(trial.study, "archive", unblinded=True)))
    whole = unzipped(exported(trial.study, "archive", unblinded=True, originals=True))
    assert whole[f"originals/release-{document.release_id}.pdf"] == copy
    assert whole[f"originals/document-{document.pk}.pdf"] != copy
    for more in ({}, {"unblinded": True, "by": trial.user("unblinded_statistician")}):
        with pytest.raises(Refused):
            exported(trial.study, "archive", originals=True, **more)
