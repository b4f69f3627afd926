import json
import os
import shutil
import tempfile
import zipfile
from pathlib import Path
from typing import IO, Any

from django.core.files.storage import default_storage
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone

from audit.keyfiles import sync_folder
from audit.models import StoredFile
from audit.snapshots import snapshot
from config.backups import FORMAT, MANIFEST, tables
from trials.problems import Refused


def back_up(target: Path) -> dict[str, Any]:
    """Safe while the server runs. The file appears whole or not at all."""
    if target.exists():
        raise Refused(f"{target} exists already, and a backup never overwrites.")
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile(dir=target.parent, prefix=".backup-", delete=False) as draft:
        try:
            manifest = _write(draft)
            draft.flush()
            os.fsync(draft.fileno())
            Path(draft.name).rename(target)
        finally:
            Path(draft.name).unlink(missing_ok=True)
    sync_folder(target.parent)
    return manifest


def _write(stream: IO[bytes]) -> dict[str, Any]:
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        with snapshot():
            migrations = sorted(MigrationRecorder(connection).applied_migrations())
            manifest = {"format": FORMAT, "made": timezone.now().isoformat(), "migrations": migrations, "tables": {}}
            described: dict[str, Any] = {}
            for table, model in tables.models_at(migrations).items():
                described[table] = {"columns": [field.column for field in model._meta.concrete_fields], "rows": 0}
                with archive.open(f"tables/{table}.jsonl", "w", force_zip64=True) as member:
                    for line in tables.dump(model):
                        member.write(line)
                        described[table]["rows"] += 1
            paths = [file.path for file in StoredFile.objects.iterator()]
        # Stored files never change, so they need no snapshot.
        copied, lost = [], []
        for path in paths:
            # One lost file must not leave everything else without a backup.
            if not default_storage.exists(path):
                lost.append(path)
                continue
            with default_storage.open(path) as file, archive.open(f"files/{path}", "w", force_zip64=True) as member:
                shutil.copyfileobj(file, member)
            copied.append(path)
        manifest |= {"tables": described, "files": copied, "lost_files": lost}
        archive.writestr(MANIFEST, json.dumps(manifest, indent=1))
    return manifest
