from datetime import date

from audit.events import Event, subscriber
from safety.actions import clocks, liver, reconciliation, referrals
from safety.review.mismatches import SuspectedEvent
from safety.selectors import rules
from trials.models import Participant, Study


@subscriber("study.amended")
def follow_amendment(event: Event) -> None:
    clocks.follow_amendments(Study.objects.get(code=event.study))


@subscriber("import.finished", "study.amended", coalesce=True)
def screen_new_values(event: Event) -> None:
    study = Study.objects.get(code=event.study)
    liver.screen_study(study, historical=bool(event.after.get("historical")))
    liver.remind_of_alerts(study)


@subscriber("adjudication.serious_event_named")
def file_serious_event(event: Event) -> None:
    told = event.after
    participant = Participant.objects.get(pk=told["participant_id"])
    calendar, day = rules.calendar(participant.study), date.fromisoformat(told["received"])
    referrals.take_serious_event(
        participant=participant,
        sae_cases=told.get("sae_cases", ()),
        suspected_event=told["case_id"],
        term=told["term"],
        onset=told["onset"] or "",
        criteria=told["criteria"],
        related=told["related"],
        received=calendar.start_of(day) if day < calendar.day_of(event.at) else event.at,
    )


@subscriber("adjudication.verdict_signed", "adjudication.verdict_restated")
def hear_verdict(event: Event) -> None:
    told = event.after
    judged = SuspectedEvent(
        code=told["number"],
        participant_id=told["participant_id"],
        type=told["type"],
        onset=date.fromisoformat(told["onset"]) if told["onset"] else None,
        verdict=told["verdict"],
        sae_cases=set(told["sae_cases"]),
    )
    referrals.take_verdict(
        participant=Participant.objects.get(pk=told["participant_id"]),
        suspected_event=told["case_id"],
        judged=judged,
        received=event.at,
        key=str(event.sequence),
    )


@subscriber("safety.report_sent")
def settle_what_the_partner_lacked(event: Event) -> None:
    reconciliation.settle_sent(Study.objects.get(code=event.study))
