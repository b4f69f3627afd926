"""A zip whose bytes depend on its contents alone, and which ends with their checksums."""

import hashlib
from collections.abc import Iterable
from datetime import datetime
from typing import IO
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from audit.models import Entry
from trials.models import Study

CHECKSUMS = "SHA256SUMS"


def last_entry(study: Study) -> Entry:
    """What dates an export, so that the same records give the same bytes."""
    return Entry.objects.filter(study=study.code, closed=False).latest("sequence")


class Package:
    def __init__(self, out: IO[bytes], made: datetime) -> None:
        self._zip, self._made = ZipFile(out, "w"), made
        self.digests: dict[str, str] = {}

    def __enter__(self) -> "Package":
        return self

    def __exit__(self, error: object, *details: object) -> None:
        if error is None:
            self.add(CHECKSUMS, "".join(f"{digest}  {name}\n" for name, digest in self.digests.items()).encode())
        self._zip.close()

    def add(self, name: str, content: bytes | Iterable[bytes]) -> None:
        if name in self.digests:
            raise ValueError("Two files of an export have one name.")
        entry, digest = ZipInfo(name, self._made.timetuple()[:6]), hashlib.sha256()
        entry.compress_type, entry.external_attr = ZIP_DEFLATED, 0o600 << 16
        with self._zip.open(entry, "w", force_zip64=not isinstance(content, bytes)) as stream:
            for chunk in [content] if isinstance(content, bytes) else content:
                stream.write(chunk)
                digest.update(chunk)
        self.digests[name] = digest.hexdigest()
