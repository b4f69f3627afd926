from datetime import date

from adjudication import events
from adjudication.actions import assignment, escalations, monitoring, records, reports, steps
from adjudication.models import Case, Contact, Escalation, Exhibit
from audit.events import Event, subscriber
from trials.access import is_locked
from trials.models import Participant, Study
from trials.partial_dates import PartialDate
from trials.roles import Role


@subscriber(events.CONTACT_RECORDED)
def escalate_unplanned_care(event: Event) -> None:
    if event.after["care"] or event.after["concern"]:
        escalations.follow_contact(contact=Contact.objects.get(pk=event.subject_id))


@subscriber(events.ESCALATION_ASSESSED)
def open_suspected_cases(event: Event) -> None:
    escalations.follow_assessment(escalation=Escalation.objects.get(pk=event.subject_id))


@subscriber(events.MONITOR_REVIEWED)
def apply_triggers(event: Event) -> None:
    monitoring.follow_monitor(case=Case.objects.get(pk=event.subject_id))


@subscriber("safety.case_filed", "safety.case_updated", "safety.case_imported")
def refer_serious_event(event: Event) -> None:
    told = event.after
    if told["nullified"] or not told["criteria"]:
        return
    participant = Participant.objects.get(pk=told["participant_id"])
    reports.note_serious_event(
        participant=participant,
        sae_case=told["case"],
        term=told["term"],
        onset=_onset(told["onset"], participant, event),
        criteria=told["criteria"],
        came_from=told.get("suspected_events", ()),
        historical=told.get("historical", False),
    )


@subscriber("safety.case_filed", "safety.case_updated", "documents.withdrawn")
def tell_of_news_after_the_lock(event: Event) -> None:
    """Its effect on the cases waits for an unlock, so somebody must decide whether there should be one."""
    study = Study.objects.get(code=event.study)
    if study.locked_at and study.definition.event_types and event.after.get("criteria", True):
        what = f"Safety case {event.after['case']} has news" if "case" in event.after else "A document was withdrawn"
        subject = f"{what} since the database was locked. Adjudication hears of it only after an unlock"
        steps.tell(study, Role.COORDINATOR, subject, study.get_absolute_url(), f"after-lock:{event.sequence}")


def _onset(text: str | None, participant: Participant, event: Event) -> date:
    """A working date, for the committee to settle: a partial one's first day in the study, or the day of filing."""
    if not text:
        return event.at.astimezone(participant.study.zone).date()
    onset = PartialDate.parse(text[:10])
    return min(max(onset.earliest, participant.randomized or date.min), onset.latest)


@subscriber("documents.released", "documents.withdrawn")
def weigh_new_evidence(event: Event) -> None:
    if exhibit := Exhibit.objects.filter(document=event.after["document_id"]).first():
        records.follow_document(document=exhibit.document)


@subscriber("blinding.emergency_unblinded", "role.granted", "role.revoked", events.ABSENCE_DECLARED)
def check_panels(event: Event) -> None:
    study = Study.objects.get(code=event.study)
    if not is_locked(study):
        assignment.keep_panels(study=study)
