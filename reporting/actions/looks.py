"""Recording a formal look, which is the only thing that spends error."""

from typing import TYPE_CHECKING

from django.db import transaction

from accounts.actors import Actor, Signer
from audit import journal, sealing, signatures
from reporting import permissions
from reporting.models import FormalLook, Packet
from reporting.selectors import monitoring as selectors
from trials.access import authorize, require
from trials.problems import Refused

if TYPE_CHECKING:
    from reporting.cut import Cut
    from reporting.monitoring.stages import Finding

MEANING = "This cut is a formal interim look. The error that it spends stays spent."


def look_at(packet: Packet, *, by: Actor) -> list["Finding"]:
    """What a formal look from this packet would record. Refuses if there can be none."""
    require(by, permissions.RECORD_LOOK, packet.study)
    findings = selectors.findings(packet, by=by, purpose=f"A formal look from packet {packet.number}")
    if not findings:
        raise Refused("When this packet was made, the study had no rule with formal looks.")
    _check_current(packet, findings[0].stage.contrast.edition.cut)
    if all(finding.stage.information is None for finding in findings):
        raise Refused("A look needs the planned size. Give monitoring.participants in the study file.")
    if recorded := [finding for finding in findings if finding.stage.new and finding.estimable]:
        return recorded
    raise Refused("This cut has nothing to test: no result, no new information, or the final analysis is past.")


def _check_current(packet: Packet, cut: "Cut") -> None:
    """The ledger must hold what the packet printed, so the packet must have known the ledger and the plan."""
    study, last = packet.study, selectors.last_look_cutoff(packet.study)
    if last and last >= packet.cutoff:
        raise Refused(f"The last formal look has the cutoff {last:%d %b %Y}. The next needs a later one.")
    assert cut.closed
    if cut.closed["looks"]["look"].nunique() != study.formal_looks.count():
        raise Refused("A look has been recorded since this packet was made. Ask for a new packet.")
    then, now = (plan and plan.model_dump() for plan in (cut.study.monitoring, study.definition.monitoring))
    if then != now:
        raise Refused("The monitoring plan has been amended since this packet was made. Ask for a new packet.")


def record_look(*, packet: Packet, signer: Signer) -> FormalLook:
    # The statistics can take seconds, so they are worked out before the study is locked.
    findings = look_at(packet, by=signer.user)
    found = [finding.ledger_row() for finding in findings]
    with transaction.atomic():
        authorize(signer.user, permissions.RECORD_LOOK, packet.study)
        packet = Packet.objects.select_related("study").get(pk=packet.pk)
        study, cut = packet.study, findings[0].stage.contrast.edition.cut
        if packet.set_aside:
            raise Refused(f"Packet {packet.number} has been set aside.")
        _check_current(packet, cut)
        look = FormalLook(study=study, number=study.formal_looks.count() + 1, packet=packet)
        content = {
            "packet": packet.number,
            "fingerprint": cut.closed_fingerprint,
            "rows": [row | {"look": look.number, "cutoff": packet.cutoff.isoformat()} for row in found],
            "labels": [finding.label for finding in findings],
        }
        signature = signatures.sign(study, signer=signer, meaning=MEANING, subject=packet, content=content, closed=True)
        stored = {"format": selectors.FORMAT, **content, "signature": signatures.manifest(signature)}
        look.sealed = sealing.seal_json(stored, look.sealing_context, at_least=1 << 14)
        look.save()
        journal.record(study, "reporting.look_recorded", by=signer.user, subject=look, after=content, closed=True)
    return look
