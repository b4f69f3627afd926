from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from threading import Barrier

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.utils import timezone

from accounts.actors import OPERATOR
from audit import sealing
from audit.models import Entry
from tests.support.api import Api
from tests.support.trial import PASSWORD, Trial
from trials.actions.people import grant_role
from trials.models import KeptAnswer
from trials.roles import Role
from trials.routines import forget_kept_answers

# Sent twice without a key, this is two events.
FEVER = {"verbatim": "Fever", "onset": "2025-03-04"}


@pytest.fixture
def participant(trial):
    return trial.participant()


def events_of(participant):
    return f"participants/{participant.pk}/adverse-events"


def test_the_same_key_and_body_give_the_first_answer_and_another_body_is_refused(trial, participant, api):
    site, path = api(trial, "site"), events_of(participant)
    first = site.send(path, FEVER, key="one")
    entries = Entry.objects.count()
    again = site.send(path, dict(reversed(FEVER.items())), key="one")
    assert (again.status_code, again.content) == (201, first.content)
    assert (first.get("Idempotent-Replayed"), again["Idempotent-Replayed"]) == (None, "true")
    for other in (site.send(path, {"verbatim": "Cough"}, key="one"), site.send("cases", FEVER, key="one")):
        assert (other.status_code, other.json()["error"]) == (422, "key_reused")
    assert (Entry.objects.count(), participant.adverse_events.count()) == (entries, 1)
    site.send(path, FEVER, key="two")
    api(trial, "coordinator").send(path, FEVER, key="one")
    site.send(path, FEVER)
    assert participant.adverse_events.count() == 4
    assert site.send(path, FEVER, key="has a space").status_code == 400


def test_an_error_is_not_kept(trial, participant, api):
    site = api(trial, "site")
    assert site.send(events_of(participant), {}, key="one").status_code == 400
    assert site.send(events_of(participant), FEVER, key="one").status_code == 201


def test_a_crash_before_the_answer_is_kept_undoes_the_change(trial, participant, api, monkeypatch):
    site = api(trial, "site")
    with monkeypatch.context() as patch:
        patch.setattr(KeptAnswer, "save", lambda *arguments, **options: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            site.send(events_of(participant), FEVER, key="one")
    assert not participant.adverse_events.exists()
    site.send(events_of(participant), FEVER, key="one")
    assert participant.adverse_events.count() == 1


def test_an_uploads_content_is_part_of_its_body(trial, api):
    def send(content):
        return api(trial, "coordinator").send("imports", {"files": SimpleUploadedFile("history.csv", content)}, key="k")

    assert [send(content).status_code for content in (b"a", b"a", b"b")] == [201, 201, 422]
    assert trial.study.loads.get().uploads.count() == 1


def test_a_kept_arm_is_sealed_and_is_given_again_only_for_the_password_and_the_same_roles(trial, api):
    physician, body = api(trial, "site_physician"), {"reason": "Bleeding", "password": PASSWORD}
    paths = [f"participants/{trial.participant(arm=arm).pk}/emergency-unblinding" for arm in ("ACT", "PBO")]
    assert [physician.send(path, body, key=path).json()["arm"] for path in paths] == ["Examplamab", "Placebo"]
    rows = KeptAnswer.objects.all()
    assert len({len(row.sealed) for row in rows}) == 1
    assert not any(word in bytes(row.sealed) for row in rows for word in (b"Examplamab", b"Placebo", b"Bleeding"))
    assert not any(PASSWORD.encode() in sealing.unseal(row.sealed, f"answer:{row.pk}") for row in rows)

    def again(**changes):
        return physician.send(paths[0], body | changes, key=paths[0]).status_code

    assert (again(), again(password=None), again(password="wrong")) == (201, 400, 403)
    moved = {"user": trial.user("site_physician"), "role": Role.SITE_PHYSICIAN, "sites": [trial.site("S2")]}
    grant_role(study=trial.study, by=OPERATOR, **moved)
    assert again() == 409


def test_answers_are_forgotten_after_a_week(trial, participant, api):
    api(trial, "site").send(events_of(participant), FEVER, key="one")
    for days, left in ((7, 1), (8, 0)):
        with time_machine.travel(timezone.now() + timedelta(days)):
            forget_kept_answers()
        assert KeptAnswer.objects.count() == left


def test_simultaneous_twins_make_one_record(transactional_db):
    trial = Trial()
    participant, together = trial.participant(), Barrier(6)
    callers = [Api(trial.user("site"), trial.study) for _ in range(6)]

    def send(caller):
        try:
            together.wait()
            return caller.send(events_of(participant), FEVER, key="one")
        finally:
            connection.close()

    with ThreadPoolExecutor(6) as pool:
        answers = list(pool.map(send, callers))
    assert {(answer.status_code, answer.json()["id"]) for answer in answers} == {
        (201, participant.adverse_events.get().pk)
    }
    assert sum("Idempotent-Replayed" in answer for answer in answers) == 5
