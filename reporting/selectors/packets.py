import gzip
import json
from functools import lru_cache
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import Http404

from audit import files, sealing
from audit.delivery import undelivered
from audit.models import StoredFile
from blinding import vault
from reporting import permissions
from reporting.models import BoardMeeting, LiveOutcomes, Packet
from trials.access import Access
from trials.models import Study

DOWNLOADS = {
    "closed.pdf": "Closed packet (PDF)",
    "closed-results.csv": "Closed results (CSV)",
    "closed-key.csv": "Key to the letters (CSV)",
    "open.pdf": "Open packet (PDF)",
    "open-results.csv": "Open results (CSV)",
}
COUNTED = "closed-counted.json.gz"


def view_file(side: str) -> str:
    return f"{side}-view.json.gz"


def is_closed(name: str) -> bool:
    return name.startswith("closed")


def packets(access: Access) -> QuerySet[Packet]:
    """Until its release, a packet is the statistician's alone."""
    rows = access.study.packets.select_related("cut", "release")
    if access.may(permissions.MAKE_PACKETS):
        return rows
    return rows.exclude(release=None) if access.may(permissions.READ_OPEN) else rows.none()


def downloads(access: Access, packet: Packet) -> dict[str, str]:
    if packet.set_aside and not access.may(permissions.MAKE_PACKETS):
        return {}
    closed = access.may(permissions.READ_CLOSED)
    return {
        name: label for name, label in DOWNLOADS.items() if name in packet.files and (closed or not is_closed(name))
    }


def stored(packet: Packet, name: str) -> bytes:
    """Checks nobody's role."""
    return files.read(StoredFile.objects.get(pk=packet.files[name]))


def _admit(access: Access, purpose: str) -> None:
    if not access.may(permissions.READ_CLOSED):
        raise PermissionDenied("Only the board and the unblinded statistician can see this.")
    vault.admit(study=access.study, by=access, purpose=purpose)


def web_part(access: Access, packet: Packet, name: str) -> Any:
    """A stored part of the packet's web view, or None if that has not been made yet."""
    if not downloads(access, packet):
        raise Http404
    if is_closed(name):
        _admit(access, f"Packet {packet.number}, in the browser")
    return json.loads(gzip.decompress(stored(packet, name))) if name in packet.files else None


def live_context(study: Study, part: str) -> str:
    return f"live:{study.code}:{part}"


def live_part(access: Access, part: str) -> tuple[LiveOutcomes, Any] | None:
    """The live tables' `view`, or who is `counted` in them."""
    live = LiveOutcomes.objects.filter(study=access.study).only("as_of", f"sealed_{part}").first()
    if live is None:
        return None
    _admit(access, "Live outcome tables")
    read = _shared_view if part == "view" else _unpacked
    return live, read(bytes(getattr(live, f"sealed_{part}")), live_context(access.study, part))


def _unpacked(sealed: bytes, context: str) -> Any:
    return json.loads(gzip.decompress(sealing.unseal(sealed, context)))


# Each of a board's readers asks for the same view, one basis at a time. Nobody may change it.
_shared_view = lru_cache(maxsize=4)(_unpacked)


def live_is_behind(study: Study) -> bool:
    return undelivered().filter(subscriber="reporting.refresh_live_outcomes", entry__study=study.code).exists()


def meetings(access: Access) -> QuerySet[BoardMeeting]:
    rows = access.study.board_meetings.select_related("signature", "packet__cut")
    return rows if access.may(permissions.READ_OPEN) else rows.none()


def draft_context(meeting: BoardMeeting) -> str:
    return f"minutes:{meeting.study.code}:{meeting.pk}"


def draft(access: Access, meeting: BoardMeeting) -> dict[str, Any]:
    """Both minutes and the recommendation, as last saved."""
    _admit(access, f"Minutes of {meeting.date}")
    return unsealed_draft(meeting)


def unsealed_draft(meeting: BoardMeeting) -> dict[str, Any]:
    return sealing.unseal_json(meeting.sealed_draft, draft_context(meeting)) if meeting.sealed_draft else {}
