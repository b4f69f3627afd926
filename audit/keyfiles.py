"""Secrets that live outside the database. Settings use this module, so it imports no models."""

import os
import secrets
import tempfile
from pathlib import Path


def new_secret() -> str:
    return secrets.token_urlsafe(48)


def write_secret(path: Path, secret: str, *, replace: bool = False) -> None:
    """Publish the file whole and on disk, so that no reader and no crash finds half a key."""
    handle, draft = tempfile.mkstemp(dir=path.parent)
    try:
        with os.fdopen(handle, "w") as file:
            file.write(secret + "\n")
            file.flush()
            os.fsync(handle)
        if replace:
            Path(draft).replace(path)
        else:
            os.link(draft, path)
    finally:
        Path(draft).unlink(missing_ok=True)
    sync_folder(path.parent)


def sync_folder(folder: Path) -> None:
    handle = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)


def read_or_create(path: Path) -> str:
    if not path.exists():
        try:
            write_secret(path, new_secret())
        except FileExistsError:
            return read_or_create(path)
    return path.read_text().strip()
