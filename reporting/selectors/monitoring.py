"""The ledger of formal looks, and the alerts of the rules that are checked as events arrive. All of it is closed."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import TYPE_CHECKING, Any

from django.db.models import QuerySet

from accounts.actors import Actor
from audit import sealing
from blinding import vault
from reporting import permissions
from reporting.models import FormalLook, MonitoringAlerts, Packet
from reporting.selectors import packets
from trials.access import Access, require
from trials.models import Study
from trials.problems import Refused

if TYPE_CHECKING:
    from reporting.monitoring.stages import Finding

FORMAT = 1


@dataclass(frozen=True)
class Alert:
    number: int
    key: str
    title: str
    detail: str
    """As of the last check at which the rule was met."""
    raised_at: datetime
    met: bool = True
    noted_by: str = ""
    note: str = ""


@dataclass(frozen=True)
class RecordedLook:
    number: int
    packet: Packet
    signed_by: str
    signed_at: datetime
    rows: list[dict[str, Any]]
    """As in a cut's `looks` frame."""
    labels: list[str]
    """For each row, its rule and comparison in the packet's words."""


def unsealed_alerts(study: Study) -> list[Alert]:
    """Checks nobody's role."""
    row = MonitoringAlerts.objects.filter(study=study).first()
    if row is None:
        return []
    row.study = study
    stored = sealing.unseal_json(row.sealed, row.sealing_context)["alerts"]
    return [Alert(**one | {"raised_at": datetime.fromisoformat(one["raised_at"])}) for one in stored]


def alerts(access: Access, *, waiting: bool = False) -> list[Alert]:
    """Newest first. With `waiting`, only those that nobody has noted."""
    require(access, permissions.READ_CLOSED, access.study)
    found = [alert for alert in reversed(unsealed_alerts(access.study)) if not (waiting and alert.noted_by)]
    if found:
        vault.admit(study=access.study, by=access, purpose="Monitoring alerts")
    return found


def last_check(study: Study) -> datetime | None:
    return MonitoringAlerts.objects.filter(study=study).values_list("checked_at", flat=True).first()


def _unsealed(look: FormalLook) -> RecordedLook:
    stored = sealing.unseal_json(look.sealed, look.sealing_context)
    signature = stored["signature"]
    signed_at = datetime.fromisoformat(signature["at"])
    return RecordedLook(look.number, look.packet, signature["name"], signed_at, stored["rows"], stored["labels"])


def ledger(access: Access) -> list[RecordedLook]:
    require(access, permissions.READ_CLOSED, access.study)
    vault.admit(study=access.study, by=access, purpose="The ledger of formal looks")
    return [_unsealed(look) for look in access.study.formal_looks.select_related("packet")]


def looks_frame(study: Study, *, by: Actor) -> list[dict[str, Any]]:
    """The ledger, for a cut's closed part. It writes nothing, so it can be read inside a snapshot."""
    require(by, permissions.READ_CLOSED, study)
    return [row for look in study.formal_looks.select_related("packet") for row in _unsealed(look).rows]


def usable_packets(access: Access) -> QuerySet[Packet]:
    return packets.packets(access).filter(set_aside="").exclude(made_at=None)


def last_look_cutoff(study: Study) -> date | None:
    return study.formal_looks.values_list("packet__cutoff", flat=True).last()


def findings(packet: Packet, *, by: Actor, purpose: str) -> list["Finding"]:
    """What each rule with formal looks says of a packet's cut, under the plan that was frozen with it."""
    from reporting.edition import Edition
    from reporting.monitoring.findings import all_findings
    from reporting.selectors.records import thaw

    require(by, permissions.READ_CLOSED, packet.study)
    if not packet.cut or not packet.made_at or packet.set_aside:
        raise Refused(f"Packet {packet.number} has been set aside, or has not been made yet.")
    cut = thaw(packet.cut, by=by, purpose=purpose)
    return all_findings(Edition(cut), cut.study.monitoring) if cut.study.monitoring else []
