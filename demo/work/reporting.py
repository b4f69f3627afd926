from datetime import timedelta

from accounts.actors import Signer
from accounts.models import User
from reporting.actions import making, meetings, packets
from reporting.forms import USUAL_AGENDA
from trials.models import Study
from trials.roles import Role


def seed(study: Study, users: dict[Role, list[User]]) -> None:
    """A past meeting, the scheduled monthly packet released, and a meeting to come. The worker makes the quarterly."""
    [statistician], [member] = users[Role.UNBLINDED_STATISTICIAN], users[Role.DSMB_MEMBER]
    today = study.today()
    past = meetings.plan_meeting(study=study, date=today - timedelta(days=85), agenda=USUAL_AGENDA, by=statistician)
    meetings.keep_minutes(
        meeting=past,
        revision=1,
        by=statistician,
        present=[statistician, member],
        open_minutes="Simulated minutes. The board heard the report on enrolment and retention.",
        closed_minutes="Simulated minutes. The board reviewed safety and efficacy by arm.",
        recommendation="continue",
        advice="Simulated advice: continue, and shorten the wait for hospital records.",
    )
    meetings.sign_recommendation(meeting=past, revision=2, signer=Signer(member))

    packets.request_due_packets(study)
    if packet := study.packets.filter(kind="monthly").first():
        making.make_packet(packet)
        packets.release_packet(packet=packet, signer=Signer(statistician))
    meetings.plan_meeting(
        study=study, date=today + timedelta(days=9), agenda=USUAL_AGENDA, packet=packet, by=statistician
    )
