import json
import re
import shutil
import zipfile
import zlib
from base64 import b64decode
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor

from audit import keys
from audit.keyfiles import write_secret
from config.backups import FORMAT, MANIFEST, tables
from trials.problems import Refused

KEY_FILES = ("allocation.key", "journal.key", "secret.key")
# The scheduler fills these in an installation that has only been started.
DISPOSABLE = {"audit_routine"}


def restore(source: Path, key_folder: Path | None) -> dict[str, Any]:
    """Into an empty installation. A backup of an earlier release is loaded as it was, and then migrated."""
    try:
        with zipfile.ZipFile(source) as archive:
            manifest = _manifest(archive, source)
            _check_keys(archive, manifest, key_folder)
            models = _prepare_database(manifest)
            for name in KEY_FILES if key_folder else ():
                if key_folder and (key_folder / name).exists():
                    write_secret(settings.KEY_FOLDER / name, (key_folder / name).read_text().strip(), replace=True)
            _load(archive, manifest, models)
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, EOFError):
        raise Refused(
            f"{source}: This is not a Trialwarden backup, or it is damaged. No record was restored."
        ) from None
    shutil.rmtree(settings.ANCHOR_FOLDER, ignore_errors=True)
    call_command("migrate", interactive=False, verbosity=0, skip_checks=True)
    return manifest


def _manifest(archive: zipfile.ZipFile, source: Path) -> dict[str, Any]:
    manifest = json.loads(archive.read(MANIFEST))
    known = MigrationExecutor(connection).loader.graph.nodes
    if manifest["format"] > FORMAT or any(tuple(migration) not in known for migration in manifest["migrations"]):
        raise Refused(f"{source}: A newer release made this backup. Upgrade Trialwarden first.")
    if archive.testzip() or not all(re.fullmatch("[0-9a-f]{2}/[0-9a-f]{32}", path) for path in manifest["files"]):
        raise zipfile.BadZipFile
    return manifest


def _check_keys(archive: zipfile.ZipFile, manifest: dict[str, Any], key_folder: Path | None) -> None:
    columns = manifest["tables"]["audit_datakey"]["columns"]
    for line in archive.read("tables/audit_datakey.jsonl").splitlines():
        row = dict(zip(columns, json.loads(line), strict=True))
        purpose = row["purpose"]
        given = key_folder and not settings.MASTER_KEYS[purpose] and (key_folder / f"{purpose}.key").read_text()
        try:
            keys.unwrap(purpose, b64decode(row["wrapped"]), given.split() if given else keys.masters(purpose))
        except keys.WrongKey as wrong:
            raise Refused(f"{wrong} A backup holds no keys: give their folder with --keys.") from None


def _prepare_database(manifest: dict[str, Any]) -> dict[str, Any]:
    executor = MigrationExecutor(connection)
    wanted, applied = (
        {tuple(migration) for migration in manifest["migrations"]},
        set(executor.loader.applied_migrations),
    )
    present = tables.models_at(applied) if applied else {}
    used = any(model._base_manager.exists() for table, model in present.items() if table not in DISPOSABLE)
    if used or applied - wanted:
        raise Refused("This installation is not empty. Restore into a new TRIALWARDEN_HOME and a new database.")
    latest = dict(sorted(wanted))
    executor.migrate(list(latest.items()))
    return tables.models_at(latest.items())


@transaction.atomic
def _load(archive: zipfile.ZipFile, manifest: dict[str, Any], models: dict[str, Any]) -> None:
    for table, described in manifest["tables"].items():
        if table in DISPOSABLE:
            continue
        with archive.open(f"tables/{table}.jsonl") as lines:
            if tables.load(models[table], described["columns"], lines) != described["rows"]:
                raise zipfile.BadZipFile
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), list(models.values())):
            cursor.execute(statement)
    for path in manifest["files"]:
        if not default_storage.exists(path):
            with archive.open(f"files/{path}") as member:
                default_storage.save(path, File(member))
