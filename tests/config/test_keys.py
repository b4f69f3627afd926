"""Rotation that is cut short, and what `backup` and `restore` do about keys and lost files."""

import json
import zipfile
from itertools import count

import pytest
from django.core.files.storage import default_storage
from django.core.management import CommandError, call_command
from django.db import transaction

from accounts.actors import OPERATOR
from audit import files, keys, rotation
from audit.models import DataKey
from config.backups import restoring
from config.backups.writing import back_up
from trials.problems import Refused


@pytest.fixture
def own_keys(db, settings, tmp_path):
    settings.KEY_FOLDER = tmp_path / "keys"
    settings.KEY_FOLDER.mkdir()
    for purpose in (keys.JOURNAL, keys.ALLOCATION):
        keys.current(purpose)
    return settings.KEY_FOLDER


@pytest.fixture
def backup(own_keys, tmp_path, monkeypatch):
    """The test database is made without migrations, so a backup's list of tables is given here."""
    monkeypatch.setattr("config.backups.tables.models_at", lambda migrations: {"audit_datakey": DataKey})
    back_up(tmp_path / "backup.zip")
    return tmp_path / "backup.zip"


class PowerCut(Exception):
    pass


@pytest.mark.parametrize("step", range(4))
def test_a_rotation_cut_short_at_any_step_loses_nothing_and_can_be_run_again(own_keys, monkeypatch, step):
    secret, old, steps = keys.current(keys.ALLOCATION).secret, keys.masters(keys.ALLOCATION), count()

    def failing(work):
        def cut(*arguments, **options):
            if next(steps) == step:
                raise PowerCut
            return work(*arguments, **options)

        return cut

    def opened():
        return keys.opened(DataKey.objects.get(purpose=keys.ALLOCATION, generation=1)).secret

    monkeypatch.setattr(rotation, "write_secret", failing(rotation.write_secret))
    monkeypatch.setattr(keys, "generate", failing(keys.generate))
    with pytest.raises(PowerCut):
        rotation.rotate(keys.ALLOCATION, by=OPERATOR)
    assert opened() == secret
    rotation.rotate(keys.ALLOCATION, by=OPERATOR)
    [new] = keys.masters(keys.ALLOCATION)
    assert opened() == secret
    assert [new] != old


def test_a_restore_never_replaces_a_key_and_finds_a_retired_one(own_keys, backup, settings, tmp_path, monkeypatch):
    for step in ("_prepare_database", "_load", "call_command"):
        monkeypatch.setattr(restoring, step, lambda *arguments, **options: None)
    old = (own_keys / "allocation.key").read_text()
    rotation.rotate(keys.ALLOCATION, by=OPERATOR)
    new = (own_keys / "allocation.key").read_text()
    with pytest.raises(Refused, match="another allocation key"):
        restoring.restore(backup, own_keys)
    assert (own_keys / "allocation.key").read_text() == new

    settings.KEY_FOLDER = tmp_path / "new home"
    settings.KEY_FOLDER.mkdir()
    with pytest.raises(Refused, match="is the one that it was made with"):
        restoring.restore(backup, tmp_path)
    assert list(settings.KEY_FOLDER.iterdir()) == []
    restoring.restore(backup, own_keys)
    assert (settings.KEY_FOLDER / "allocation.key").read_text() == old


@pytest.mark.parametrize(
    ("manifest", "words"),
    [
        ({"format": 2}, "A newer release"),
        ({"format": 1, "migrations": [["audit", "9999_later"]]}, "A newer release"),
        ({"format": 1, "migrations": [], "files": ["../../keys/secret.key"]}, "damaged"),
        (["another program's"], "not a Trialwarden backup"),
    ],
)
def test_a_newer_or_foreign_archive_is_refused(db, tmp_path, manifest, words):
    with zipfile.ZipFile(tmp_path / "other.zip", "w") as archive:
        archive.writestr("manifest.json", json.dumps(manifest))
    with pytest.raises(Refused, match=words):
        restoring.restore(tmp_path / "other.zip", None)


def test_a_lost_file_is_named_and_the_rest_is_still_backed_up(backup, tmp_path):
    with transaction.atomic():
        kept, lost = (files.store(None, content, by=OPERATOR) for content in (b"kept", b"lost"))
    default_storage.delete(lost.path)
    with pytest.raises(CommandError, match=lost.path):
        call_command("backup", tmp_path / "later.zip")
    with zipfile.ZipFile(tmp_path / "later.zip") as archive:
        assert archive.read(f"files/{kept.path}") == b"kept"
