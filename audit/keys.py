"""The journal key and the allocation key.

Each is a master key, kept outside the database, that wraps the data keys which do the work. So a master key can be
replaced without rewriting the append-only rows that its data keys protect.
"""

import hashlib
import hmac
import secrets
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from cryptography.hazmat.primitives.keywrap import InvalidUnwrap, aes_key_unwrap, aes_key_wrap
from django.conf import settings

from audit.keyfiles import read_or_create
from audit.models import DataKey

JOURNAL = "journal"
ALLOCATION = "allocation"


class WrongKey(Exception):
    """The master key is absent, or is not the one that this database was written with."""


@dataclass(frozen=True, repr=False)
class Key:
    id: str
    secret: bytes

    def mark(self, text: str) -> str:
        return hmac.digest(self.secret, text.encode(), "sha256").hex()


def master_path(purpose: str) -> Path:
    return settings.KEY_FOLDER / f"{purpose}.key"


def _master(purpose: str, *, create: bool = False) -> str:
    path = master_path(purpose)
    if given := settings.MASTER_KEYS[purpose]:
        return given
    if not create and not path.exists():
        raise WrongKey(f"The {purpose} key is missing. Put it back at {path}.")
    return read_or_create(path)


def wrap(master: str, secret: bytes) -> bytes:
    return aes_key_wrap(hashlib.sha256(master.encode()).digest(), secret)


@lru_cache(maxsize=64)
def _unwrap(master: str, wrapped: bytes) -> bytes:
    return aes_key_unwrap(hashlib.sha256(master.encode()).digest(), wrapped)


def opened(row: DataKey) -> Key:
    try:
        return Key(row.id, _unwrap(_master(row.purpose), bytes(row.wrapped)))
    except InvalidUnwrap:
        raise WrongKey(f"The {row.purpose} key is not the one that this database was written with.") from None


def current(purpose: str) -> Key:
    row = DataKey.objects.filter(purpose=purpose).order_by("-generation").first()
    if row is None:
        fresh = {"id": secrets.token_hex(8), "wrapped": wrap(_master(purpose, create=True), secrets.token_bytes(32))}
        row, _ = DataKey.objects.get_or_create(purpose=purpose, generation=1, defaults=fresh)
    return opened(row)


@lru_cache(maxsize=64)
def by_id(key_id: str) -> Key:
    row = DataKey.objects.filter(id=key_id).first()
    if row is None:
        raise WrongKey(f"The database has no key {key_id}.")
    return opened(row)
