"""What `verify` checks of packets, board meetings and locks: what was signed, and what the journal says of each."""

from collections.abc import Iterator

from audit.encoding import reference
from audit.mirrors import Mirror, Witness
from audit.models import Entry
from audit.signatures import SIGNED, Signed
from reporting.actions import lock, meetings, packets
from reporting.models import BoardMeeting, Lock, Packet


def signed() -> Iterator[Signed]:
    for packet in Packet.objects.exclude(release=None).select_related("release"):
        yield Signed(packet, packet.release, packets.signed_content(packet))
    for meeting in BoardMeeting.objects.exclude(signature=None).select_related("study", "signature"):
        yield Signed(meeting, meeting.signature, meetings.signed_content(meeting))
    for one in Lock.objects.select_related("study", "signature"):
        yield Signed(one, one.signature, lock.signed_content(one.locked, one.reason, _head_before(one)))


def _head_before(one: Lock) -> str:
    chain = Entry.objects.filter(study=one.study.code, closed=False)
    given = chain.filter(name=SIGNED, subject=reference(one.study), body__contains=str(one.signature_id)).first()
    before = given and chain.filter(sequence=given.sequence - 1).first()
    return before.hash if before else ""


def witnesses() -> list[Witness]:
    return [
        Mirror(Packet, packets.REQUESTED),
        Mirror(BoardMeeting, "reporting.meeting_planned", untold=["revision", "sealed_draft"]),
    ]
