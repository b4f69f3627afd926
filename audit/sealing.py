"""Encryption under the allocation key, for arms and everything drawn from them.

This module checks nobody's role: a caller must, through `blinding.vault.admit`.

Sealed bytes are a format byte, the data key's id, a nonce, and AES-256-GCM of the padded content. The `context` names
the row that they belong to, so that bytes moved to another row do not open.
"""

import json
import os
from functools import lru_cache
from typing import Any

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from audit import keys
from audit.encoding import canonical

FORMAT = b"\x01"
_NONCE, _BODY = 9, 21


class Tampered(Exception):
    """Stored bytes are not the ones that were written."""


@lru_cache(maxsize=64)
def _cipher(key_id: bytes) -> AESGCM:
    return AESGCM(keys.by_id(key_id.hex()).secret)


def _padded(content: bytes, at_least: int) -> bytes:
    """Round the length up, since it could tell 'Placebo' from a drug's name."""
    needed = max(len(content) + 1, at_least)
    step = max(at_least, 1 << max(0, needed.bit_length() - 4))
    return (content + b"\x80").ljust(-(-needed // step) * step, b"\0")


class Sealer:
    """Seals many values with one look-up of the key."""

    def __init__(self) -> None:
        self._key_id = bytes.fromhex(keys.current(keys.ALLOCATION).id)

    def seal(self, content: bytes, context: str, *, at_least: int = 2048) -> bytes:
        nonce = os.urandom(12)
        body = _cipher(self._key_id).encrypt(nonce, _padded(content, at_least), context.encode())
        return FORMAT + self._key_id + nonce + body


def seal(content: bytes, context: str, *, at_least: int = 2048) -> bytes:
    return Sealer().seal(content, context, at_least=at_least)


def unseal(sealed: bytes | memoryview, context: str) -> bytes:
    sealed = bytes(sealed)
    if sealed[:1] != FORMAT:
        raise Tampered("Sealed data is damaged, or was written by a newer release.")
    try:
        padded = _cipher(sealed[1:_NONCE]).decrypt(sealed[_NONCE:_BODY], sealed[_BODY:], context.encode())
    except (InvalidTag, ValueError):
        raise Tampered("Sealed data was changed, or belongs to another record.") from None
    return padded[: padded.rindex(b"\x80")]


def seal_json(value: Any, context: str, *, at_least: int = 2048) -> bytes:
    return seal(canonical(value, sort_keys=False).encode(), context, at_least=at_least)


def unseal_json(sealed: bytes | memoryview, context: str) -> Any:
    return json.loads(unseal(sealed, context))
