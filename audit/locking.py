import zlib

from django.db import connection
from django.db.transaction import TransactionManagementError


def lock_study(code: str) -> None:
    """Become the study's only writer until the transaction ends. Rows read before this may be stale.

    Writers must take turns at the end of the hash chain in any case. Taking the turn first means that no action
    overwrites another and that no two wait on each other.
    """
    if not connection.in_atomic_block:
        raise TransactionManagementError("An action and its journal entry belong in one transaction.")
    # On SQLite an IMMEDIATE transaction is already the only writer.
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [zlib.crc32(code.encode())])
