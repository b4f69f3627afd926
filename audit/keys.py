"""The journal key and the allocation key.

Each is a master key, kept outside the database, that wraps the data keys which do the work. So a master key can be
replaced without rewriting the append-only rows that its data keys protect.
"""

import hashlib
import hmac
import secrets
from contextlib import suppress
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


def masters(purpose: str, *, create: bool = False) -> list[str]:
    """The master key, and during a rotation the one before it."""
    path, given = master_path(purpose), settings.MASTER_KEYS[purpose]
    if not given and not create and not path.exists():
        raise WrongKey(f"The {purpose} key is missing. Put it back at {path}.")
    return (given or read_or_create(path)).replace(",", " ").split()


def wrap(master: str, secret: bytes) -> bytes:
    return aes_key_wrap(hashlib.sha256(master.encode()).digest(), secret)


def unwrap(purpose: str, wrapped: bytes, candidates: list[str]) -> bytes:
    for master in candidates:
        with suppress(InvalidUnwrap):
            return aes_key_unwrap(hashlib.sha256(master.encode()).digest(), wrapped)
    raise WrongKey(f"The {purpose} key is not the one that these records were written with.")


def opened(row: DataKey) -> Key:
    return Key(row.id, unwrap(row.purpose, bytes(row.wrapped), masters(row.purpose)))


def generate(purpose: str, generation: int) -> DataKey:
    wrapped = wrap(masters(purpose, create=True)[0], secrets.token_bytes(32))
    fresh = {"id": secrets.token_hex(8), "wrapped": wrapped}
    return DataKey.objects.get_or_create(purpose=purpose, generation=generation, defaults=fresh)[0]


def current(purpose: str) -> Key:
    return opened(DataKey.objects.filter(purpose=purpose).order_by("-generation").first() or generate(purpose, 1))


@lru_cache(maxsize=64)
def by_id(key_id: str) -> Key:
    row = DataKey.objects.filter(id=key_id).first()
    if row is None:
        raise WrongKey(f"The database has no key {key_id}.")
    return opened(row)
