"""Each chain's end, noted outside the database, so that going back to an older database does not pass unseen."""

import fcntl
import json
import logging
from collections.abc import Iterator
from dataclasses import asdict, dataclass

from django.conf import settings

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Anchor:
    study: str
    closed: bool
    length: int
    head: str


def _parse(text: str) -> Anchor | None:
    try:
        return Anchor(**json.loads(text))
    except (ValueError, TypeError):
        return None  # Cut short by a crash; the next append writes it again.


def advance(anchor: Anchor) -> None:
    # In hexadecimal, since some file systems take ABC and abc for one name.
    path = settings.ANCHOR_FOLDER / f"{'closed' if anchor.closed else 'open'}-{anchor.study.encode().hex()}.json"
    try:
        path.parent.mkdir(exist_ok=True)
        with path.open("a+") as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            file.seek(0)
            noted = _parse(file.read())
            if noted is None or noted.length < anchor.length:
                file.truncate(0)
                file.write(json.dumps(asdict(anchor)))
    except OSError:
        log.exception("The journal's anchor could not be written.")


def noted() -> Iterator[Anchor]:
    for path in sorted(settings.ANCHOR_FOLDER.glob("*.json")):
        with path.open() as file:
            fcntl.flock(file, fcntl.LOCK_SH)
            if anchor := _parse(file.read()):
                yield anchor
