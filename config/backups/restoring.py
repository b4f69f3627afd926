import json
import re
import shutil
import zipfile
import zlib
from base64 import b64decode
from contextlib import suppress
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
from audit.triggers import install_triggers
from config.backups import FORMAT, MANIFEST, tables
from trials.problems import Refused

# The scheduler fills these in an installation that has only been started.
DISPOSABLE = {"audit_routine"}
# A flipped bit can also make a member look encrypted, or compressed in an unknown way: a RuntimeError.
DAMAGE = (zipfile.BadZipFile, zlib.error, KeyError, TypeError, ValueError, EOFError, RuntimeError)


def restore(source: Path, key_folder: Path | None) -> dict[str, Any]:
    """Into an empty installation. A backup of an earlier release is loaded as it was, and then migrated."""
    try:
        with zipfile.ZipFile(source) as archive:
            manifest = _manifest(archive, source)
            secrets = _secrets(archive, manifest, key_folder)
            models = _prepare_database(manifest)
            for name, secret in secrets.items():
                write_secret(settings.KEY_FOLDER / f"{name}.key", secret, replace=True)
            _load(archive, manifest, models)
    except DAMAGE:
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


def _secrets(archive: zipfile.ZipFile, manifest: dict[str, Any], folder: Path | None) -> dict[str, str]:
    """The key files to write. A master key that is here already is never replaced: another database may rest on it."""
    if folder and not folder.is_dir():
        raise Refused(f"{folder}: There is no such folder of keys.")
    columns, lines = manifest["tables"]["audit_datakey"]["columns"], archive.read("tables/audit_datakey.jsonl")
    rows = [dict(zip(columns, json.loads(line), strict=True)) for line in lines.splitlines()]
    secrets = {}
    for purpose, wrapped in {row["purpose"]: b64decode(row["wrapped"]) for row in rows}.items():
        if settings.MASTER_KEYS[purpose] or keys.master_path(purpose).exists():
            if not _fitting(purpose, wrapped, keys.masters(purpose)):
                raise Refused(
                    f"This installation has another {purpose} key than the backup was made with, and keeps it. "
                    f"Restore into a new TRIALWARDEN_HOME, and set TRIALWARDEN_{purpose.upper()}_KEY only to that key."
                )
            continue
        # A backup from before a rotation opens with a retired key.
        copies = sorted(folder.glob(f"{purpose}.key*")) if folder else []
        secrets[purpose] = _fitting(purpose, wrapped, [key for path in copies for key in _keys_in(path)])
        if not secrets[purpose]:
            lack = f"No {purpose} key in {folder} is the one that it was made with" if folder else "It holds no keys"
            raise Refused(f"The backup cannot be opened. {lack}: give their folder with --keys.")
    if folder and (folder / "secret.key").exists():
        secrets["secret"] = (folder / "secret.key").read_text().strip()
    return secrets


def _keys_in(path: Path) -> list[str]:
    return path.read_text(errors="replace").replace(",", " ").split()


def _fitting(purpose: str, wrapped: bytes, candidates: list[str]) -> str:
    for candidate in candidates:
        with suppress(keys.WrongKey):
            keys.unwrap(purpose, wrapped, [candidate])
            return candidate
    return ""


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
    install_triggers()  # Now, so that a restore that is stopped once the rows are in does not leave them unguarded.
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
        if default_storage.exists(path) and default_storage.size(path) < archive.getinfo(f"files/{path}").file_size:
            default_storage.delete(path)  # Cut short when an earlier restore was stopped.
        if not default_storage.exists(path):
            with archive.open(f"files/{path}") as member:
                default_storage.save(path, File(member))
