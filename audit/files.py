"""Files that never change once stored. The journal holds each one's hash."""

import hashlib
from io import BytesIO
from typing import IO

from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction

from accounts.actors import Actor
from audit import journal, sealing
from audit.models import StoredFile

STORED = "file.stored"
_CHUNK = 1 << 20


def digest(stream: IO[bytes]) -> tuple[str, int]:
    sha256, size = hashlib.sha256(), 0
    while chunk := stream.read(_CHUNK):
        sha256.update(chunk)
        size += len(chunk)
    return sha256.hexdigest(), size


def store(study: journal.Coded | None, content: bytes | IO[bytes], *, by: Actor, sealed: bool = False) -> StoredFile:
    """Seal whatever holds arms or is drawn from them: it is encrypted, and journaled on the closed chain."""
    file = StoredFile(study=journal.code_of(study), sealed=sealed)
    stream = BytesIO(content) if isinstance(content, bytes) else content
    stream.seek(0)
    if sealed:
        stream = BytesIO(sealing.seal(stream.read(), f"file:{file.id}", at_least=1 << 16))
    file.sha256, file.size = digest(stream)
    stream.seek(0)
    default_storage.save(file.path, File(stream))
    with transaction.atomic():
        journal.record(study, STORED, by=by, subject=file, after={"sha256": file.sha256}, closed=sealed)
        file.save(force_insert=True)
    return file


def read(file: StoredFile) -> bytes:
    """The content, checked against its hash and unsealed."""
    with default_storage.open(file.path) as stream:
        content = stream.read()
    if hashlib.sha256(content).hexdigest() != file.sha256:
        raise sealing.Tampered(f"The stored file {file.id} was changed.")
    return sealing.unseal(content, f"file:{file.id}") if file.sealed else content


def open_file(file: StoredFile) -> IO[bytes]:
    """A seekable stream. An unsealed file is not read whole, and so not checked: `verify` does that."""
    return BytesIO(read(file)) if file.sealed else default_storage.open(file.path)
