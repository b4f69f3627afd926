from adjudication.events import CONTACT_RECORDED, OUTCOME_EVENTS
from audit.events import Event, subscriber
from reporting.actions import alerts, packets
from reporting.models import Packet
from trials.models import Study

# Whatever can change a count.
DATA_EVENTS = (
    *OUTCOME_EVENTS,
    CONTACT_RECORDED,
    "allocation.stored",
    "import.finished",
    "participant.*",
    "safety.adverse_event_*",
    "safety.case_*",
    "study.amended",
)


@subscriber(*DATA_EVENTS, coalesce=True, closed=True)
def refresh_live_outcomes(event: Event) -> None:
    from reporting.actions import making

    making.refresh_live_outcomes(Study.objects.get(code=event.study))


@subscriber(*DATA_EVENTS, coalesce=True, closed=True)
def check_monitoring_rules(event: Event) -> None:
    alerts.check_rules(Study.objects.get(code=event.study))


@subscriber(packets.REQUESTED, slow=True)
def make_packet(event: Event) -> None:
    from reporting.actions import making

    packet = Packet.objects.get(pk=event.subject_id)
    if packet.made_at or packet.set_aside:
        return
    try:
        making.make_packet(packet)
    except Exception as error:
        packets.note_failure(packet, error)
        raise


@subscriber(packets.VIEW_WANTED, slow=True)
def make_web_view(event: Event) -> None:
    from reporting.actions import making

    making.make_web_view(Packet.objects.get(pk=event.subject_id))
