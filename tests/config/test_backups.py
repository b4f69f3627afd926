import json
import shutil
import zipfile

import pytest

from tests.support.processes import Installation, empty_database

pytestmark = pytest.mark.slow
PACKET = ("open.pdf", "closed.pdf", "open-results.csv", "closed-results.csv")


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """Always on SQLite. The restored installation is on the suite's database, so one run moves it to PostgreSQL."""
    folder = tmp_path_factory.mktemp("original")
    run = Installation(folder / "home")
    run("simulate", "post-discharge", "--participants", 150, "--out", folder / "data")
    run("load", folder / "data" / "study.yaml", folder / "data", "--historical")
    run("packet", "POST-DISCHARGE", "--kind", "quarterly", "--out", folder / "packet")
    run("backup", folder / "backup.zip")
    return folder, run


def rows_of(backup):
    with zipfile.ZipFile(backup) as archive:
        tables = [name for name in archive.namelist() if name.startswith("tables/")]
        return {name: [json.loads(line) for line in archive.read(name).splitlines()] for name in tables}


def test_a_restored_installation_is_whole_verifies_and_rebuilds_the_same_packet(original, installation, tmp_path):
    folder, run = original
    backup, keys = folder / "backup.zip", run.home / "keys"
    assert "give their folder with --keys" in installation("restore", backup, check=False).stderr
    assert "Verified" in installation("restore", backup, "--keys", keys).stdout

    installation("backup", tmp_path / "again.zip")
    before, after = rows_of(backup), rows_of(tmp_path / "again.zip")
    assert len(before["tables/trials_participant.jsonl"]) >= 150
    del before["tables/audit_chain.jsonl"]  # The restore itself is journaled.
    assert [table for table, rows in before.items() if any(row not in after[table] for row in rows[:400])] == []

    installation("rebuild", "POST-DISCHARGE", 1, "--out", tmp_path)
    assert [name for name in PACKET if (tmp_path / name).read_bytes() != (folder / "packet" / name).read_bytes()] == []
    assert "is not empty" in installation("restore", backup, "--keys", keys, check=False).stderr


def test_a_backup_holds_no_key_and_a_damaged_one_restores_nothing(original, tmp_path):
    folder, run = original
    with zipfile.ZipFile(folder / "backup.zip") as archive:
        everything = b"".join(map(archive.read, archive.namelist()))
    assert not any(key.read_bytes().strip() in everything for key in (run.home / "keys").iterdir())
    content = bytearray((folder / "backup.zip").read_bytes())
    content[len(content) // 2] ^= 1
    (tmp_path / "damaged.zip").write_bytes(content)
    with empty_database() as url:
        refusal = Installation(tmp_path / "home", url)(
            "restore", tmp_path / "damaged.zip", "--keys", run.home / "keys", check=False
        )
    assert refusal.returncode == 1
    assert "damaged" in refusal.stderr
    assert not list((tmp_path / "home" / "files").iterdir())


def test_after_a_rotation_the_new_keys_open_everything_and_the_old_nothing(original, tmp_path):
    shutil.copytree(original[1].home, tmp_path / "home")
    run, keys = Installation(tmp_path / "home"), tmp_path / "home" / "keys"
    old = (keys / "allocation.key").read_text()
    for key in ("allocation", "journal"):
        run("rotate-key", key)
    assert "identical" in run("rebuild", "POST-DISCHARGE", 1).stdout
    run("verify")
    [retired] = keys.glob("allocation.key.retired-*")
    assert retired.read_text() == old
    retired.replace(keys / "allocation.key")
    assert "allocation key is not the one" in run("rebuild", "POST-DISCHARGE", 1, check=False).stderr
