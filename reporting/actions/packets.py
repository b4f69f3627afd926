from datetime import date

from django.db import transaction
from django.db.models import Max
from django.http import Http404
from django.utils import timezone

from accounts.actors import SCHEDULER, Actor, Signer
from audit import journal, leases, signatures
from audit.locking import lock_study
from reporting import periods, permissions
from reporting.models import Packet
from reporting.selectors import packets as selectors
from trials.access import Access, authorize
from trials.models import Study
from trials.notices import notify
from trials.problems import Refused
from trials.roles import Role
from trials.selectors import administrators, holders

REQUESTED = "reporting.packet_requested"
VIEW_WANTED = "reporting.web_view_wanted"
RELEASE_MEANING = "I have reviewed this packet, and release it to its readers."


@transaction.atomic
def request_packet(*, study: Study, kind: str, cutoff: date, by: Actor, period: str = "") -> Packet:
    """A worker makes it. Asking again while it is being made returns the same packet."""
    authorize(by, permissions.MAKE_PACKETS, study)
    same = {"period": period} if period else {"cutoff": cutoff, "made_at": None, "cut": None, "set_aside": ""}
    if asked := study.packets.filter(kind=kind, **same).first():
        return asked
    number = (study.packets.aggregate(last=Max("number"))["last"] or 0) + 1
    facts = {"number": number, "kind": kind, "cutoff": cutoff, "period": period}
    packet = Packet.objects.create(study=study, asked_by=by.name, asked_at=timezone.now(), **facts)
    journal.record(study, REQUESTED, by=by, subject=packet, after=facts)
    return packet


def request_due_packets(study: Study) -> None:
    """Whatever the calendar has called for since the study file last changed, and has not been asked for."""
    if study.locked_at:
        return
    now, since = timezone.now(), study.versions.values_list("at", flat=True).get(number=study.version)
    done = set(study.packets.exclude(period="").values_list("kind", "period"))
    for kind in periods.scheduled_kinds(study.definition):
        for period in periods.fallen_due(study.definition, kind, since=since, now=now):
            if (kind, period.name) not in done and study.participants.filter(randomized__lte=period.cutoff).exists():
                request_packet(study=study, kind=kind, cutoff=period.cutoff, period=period.name, by=SCHEDULER)


@transaction.atomic
def note_failure(packet: Packet, error: Exception) -> None:
    study = packet.study
    lock_study(study.code)
    packet.refresh_from_db()
    journal.update(study, "reporting.packet_failed", packet, by=SCHEDULER, failure=leases.describe(error))
    subject, key = f"{packet} could not be made", f"packet failed {packet.number} {study.today()}"
    if statisticians := holders(study, Role.UNBLINDED_STATISTICIAN):
        notify(study, statisticians, subject=subject, link=packet.get_absolute_url(), key=key)
    else:
        notify(study, holders(study, Role.ADMINISTRATOR) or administrators(), subject=subject, link="/", key=key)


def signed_content(packet: Packet) -> dict[str, object]:
    """Files go by id, and the journal holds their hashes: a closed one must not reach the open chain in any form."""
    files = {name: file_id for name, file_id in packet.files.items() if name in selectors.DOWNLOADS}
    return {"kind": packet.kind, "cutoff": packet.cutoff, "cut": packet.cut_id, "files": files}


@transaction.atomic
def release_packet(*, packet: Packet, signer: Signer) -> None:
    study = packet.study
    authorize(signer.user, permissions.MAKE_PACKETS, study)
    packet.refresh_from_db()
    if packet.release_id or packet.set_aside or not packet.made_at:
        raise Refused(f"This packet cannot be released. Its state is: {packet.state[0].lower()}.")
    content = signed_content(packet)
    signature = signatures.sign(study, signer=signer, meaning=RELEASE_MEANING, subject=packet, content=content)
    journal.update(study, "reporting.packet_released", packet, by=signer.user, release_id=signature.pk)
    _tell_readers(packet, "is released")


@transaction.atomic
def set_packet_aside(*, packet: Packet, by: Actor, reason: str) -> None:
    """It is kept, but not released. If it was released, its readers are told that it is withdrawn."""
    authorize(by, permissions.MAKE_PACKETS, packet.study)
    packet.refresh_from_db()
    if packet.set_aside or not reason.strip():
        raise Refused("This packet is already set aside." if packet.set_aside else "Give a reason.")
    journal.update(packet.study, "reporting.packet_set_aside", packet, by=by, reason=reason, set_aside=reason)
    if packet.release_id:
        _tell_readers(packet, "is withdrawn: do not rely on it")


def _tell_readers(packet: Packet, news: str) -> None:
    readers = holders(packet.study, Role.DSMB_MEMBER, Role.SPONSOR)
    key = f"packet {packet.number} {news}"
    notify(packet.study, readers, subject=f"{packet} {news}", link=packet.get_absolute_url(), key=key)


def take_copy(*, access: Access, packet: Packet, name: str) -> bytes:
    """One of the packet's files, journaled. A PDF carries the release's signature, and a closed one its reader."""
    if name not in selectors.downloads(access, packet):
        raise Http404
    content = selectors.stored(packet, name)
    if name.endswith(".pdf"):
        from typeset.stamp import stamp

        personal = f"Personal copy of {access.user.name}. Do not pass it on. " if selectors.is_closed(name) else ""
        standing = f"{packet.state[0]}."
        if (signed := packet.release) and not packet.set_aside:
            at = signed.at.astimezone(access.study.zone)
            standing = f"Reviewed and released by {signed.name}, {at:%d %b %Y %H:%M %Z}."
        content = stamp(content, personal + standing)
    with transaction.atomic():
        journal.record(
            access.study, "reporting.packet_downloaded", by=access.user, subject=packet, after={"file": name}
        )
    return content


@transaction.atomic
def want_web_view(*, packet: Packet, by: Actor) -> None:
    authorize(by, permissions.READ_OPEN, packet.study)
    if not journal.happened(packet.study, VIEW_WANTED, packet):
        journal.record(packet.study, VIEW_WANTED, by=by, subject=packet)
