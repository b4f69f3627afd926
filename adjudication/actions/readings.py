"""The life of a reading, from referral to verdict, and what new evidence does to it."""

from datetime import timedelta
from typing import Any

from accounts.actors import Actor
from adjudication import events
from adjudication.actions import opening, seats, steps
from adjudication.models import Case, Origin, Reading, Review, Route, Verdict
from adjudication.rules import choice, classes, panel
from adjudication.rules.stages import Move, Stage
from adjudication.selectors import dossiers
from audit import journal
from trials.roles import Role

CHANGED = "adjudication.reading_changed"


def start(case: Case, *, by: Actor, rereads: Verdict | None = None) -> Reading:
    count = 1 if rereads else case.study.definition.adjudication.seats
    dossier = [document.pk for document in dossiers.released(case)]
    values = {"case": case, "rereads": rereads, "seats": count, "vacant": count, "dossier": dossier}
    # Earlier answers stay in the brief, and in edition 0 they would give a re-read away.
    edition = case.readings.values_list("edition", flat=True).last() or 0
    reading = steps.create(case.study, "adjudication.reading_started", Reading, by=by, edition=edition, **values)
    seats.refill(reading, by=by)
    if reading.vacant and not rereads:
        _ask_for_reviewers(reading)
    return reading


def _ask_for_reviewers(reading: Reading) -> None:
    case, key = reading.case, f"vacant:{reading.pk}:{reading.seats}"
    steps.tell(case.study, Role.COORDINATOR, "A case needs reviewers", case.get_absolute_url(), key)


def refer_or_dismiss(case: Case, *, by: Actor) -> None:
    if not dossiers.is_referable(case):
        steps.move(case, Move.DISMISS, Stage.CLOSED, by=by)
        return
    reported = case.reported_type or ("" if case.origin == Origin.COMMITTEE else case.working_type)
    steps.move(
        case, Move.REFER, Stage.READY, by=by, referred=case.referred or case.study.today(), reported_type=reported
    )
    start(case, by=by)


def cancel(case: Case, reason: str, *, by: Actor) -> None:
    """End the open reading, if there is one. Signed reviews stay on record."""
    if not (reading := dossiers.open_reading(case)):
        return
    for review in reading.reviews.filter(state=Review.State.ASSIGNED):
        seats.vacate(review, reading, Review.State.WITHDRAWN, reason, by=by)
    journal.update(case.study, CHANGED, reading, by=by, reason=reason, state=Reading.State.CANCELLED, vacant=0)


def settle(reading: Reading, *, by: Actor) -> None:
    """Take the next step once a review is signed."""
    case, charter = reading.case, reading.case.study.definition.adjudication
    opinions = [review.opinion for review in reading.reviews.filter(state=Review.State.SIGNED)]
    step = panel.next_step(opinions, reading.seats, charter)
    if step is panel.Next.WAIT:
        return
    if reading.rereads_id:
        journal.update(case.study, CHANGED, reading, by=by, state=Reading.State.DONE)
    elif step is panel.Next.DECIDE:
        group = panel.majority(opinions, charter.agreement)
        route = Route.MAJORITY if len(group) < len(opinions) else Route.AGREED if len(group) > 1 else Route.SINGLE
        decide(reading, panel.joint_opinion(group, case.as_reported), route, by=by)
    elif step is panel.Next.THIRD:
        journal.update(case.study, CHANGED, reading, by=by, state=Reading.State.THIRD, seats=3, vacant=1)
        steps.move(case, Move.CALL_THIRD, Stage.THIRD, by=by)
        seats.refill(reading, by=by)
        if reading.vacant:
            _ask_for_reviewers(reading)
    else:
        call_meeting(reading, by=by)


def call_meeting(reading: Reading, *, by: Actor, reason: str = "") -> None:
    study = reading.case.study
    journal.update(study, CHANGED, reading, by=by, reason=reason, state=Reading.State.MEETING, vacant=0)
    steps.move(reading.case, Move.CALL_MEETING, Stage.MEETING, by=by, reason=reason)
    steps.tell(study, Role.CHAIR, "A case needs a meeting", study.url("adjudication:meetings"), f"meeting:{reading.pk}")


def decide(reading: Reading, opinion: panel.Opinion, route: Route, *, by: Actor, **minutes: Any) -> Verdict:
    case, study = reading.case, reading.case.study
    told = {"verdict": opinion.verdict, "type": opinion.type, "onset": opinion.onset, "grade": opinion.grade}
    verdict = Verdict.objects.create(
        case=case, reading=reading, route=route, on_narratives=not reading.dossier, **told, **minutes
    )
    journal.update(study, CHANGED, reading, by=by, state=Reading.State.DONE)
    plan, today = study.definition.adjudication.reread, study.today()
    drawn = choice.in_reread_sample(study.code, case.code, plan)
    reread = drawn and not case.readings.filter(state=Reading.State.DONE).exclude(rereads=None).exists()
    steps.move(
        case,
        Move.CONCLUDE if route == Route.MEETING else Move.AGREE,
        Stage.DECIDED,
        by=by,
        verdict=opinion.verdict,
        adjudicated_type=opinion.type,
        adjudicated_onset=opinion.onset,
        grade=opinion.grade,
        decided=today,
        reread_on=today + timedelta(plan.after_days) if reread else None,
    )
    announce(case, events.VERDICT_SIGNED, by=by, route=route, on_narratives=verdict.on_narratives)
    _open_further_events(reading, by=by)
    return verdict


def announce(case: Case, event: str, *, by: Actor, **more: Any) -> None:
    """Safety listens: a serious event that is no endpoint after all loses its exemption from reporting."""
    sae_cases = dossiers.sae_cases(case)
    after = {
        "case_id": case.pk,
        "number": case.code,
        "participant_id": case.participant_id,
        "verdict": case.verdict,
        "type": case.adjudicated_type,
        "onset": case.adjudicated_onset,
        "serious": bool(sae_cases or dossiers.seriousness(case)),
        "sae_cases": sae_cases,
    }
    journal.record(case.study, event, by=by, subject=case, after=after | more)


def restate_if_serious(case: Case, *, by: Actor) -> None:
    if case.verdict and (dossiers.sae_cases(case) or dossiers.seriousness(case)):
        announce(case, events.VERDICT_RESTATED, by=by)


def _open_further_events(reading: Reading, *, by: Actor) -> None:
    """Only now, since a new case would have told the other reviewers what this one thought."""
    case = reading.case
    for review in reading.reviews.filter(state=Review.State.SIGNED).exclude(further_type=""):
        assert review.further_onset is not None
        text = f"{classes.type_name(case.study.definition, review.further_type)}, in the records of another event."
        news = opening.News(
            case.participant, review.reference, Origin.COMMITTEE, review.further_type, review.further_onset, text
        )
        if not opening.same_occurrence(news):
            opening.open_case(news, Stage.RECORDS, by=by, split_from=case)


def reopen(case: Case, reason: str, *, by: Actor) -> None:
    cancel(case, "The case was reopened.", by=by)
    steps.move(case, Move.REOPEN, Stage.RECORDS, by=by, reason=reason, reread_on=None)
    opening.ask_for_records(case)


def recall(case: Case, reason: str, *, by: Actor) -> None:
    cancel(case, reason, by=by)
    steps.move(case, Move.RECALL, Stage.RECORDS, by=by, reason=reason)
    opening.ask_for_records(case)


def reconsider(case: Case, *, by: Actor) -> None:
    """Bring a case into line with what is now known about it. Calling it again does nothing."""
    released = [document.pk for document in dossiers.released(case)]
    reading = dossiers.open_reading(case)
    if case.stage == Stage.CLOSED and dossiers.is_referable(case):
        reopen(case, "A trigger of the charter now applies.", by=by)
    elif case.stage == Stage.DECIDED:
        decisive = case.verdicts.select_related("reading").last()
        if set(released) - set(decisive.reading.dossier if decisive and decisive.reading else _before(case)):
            reopen(case, "A new document was released.", by=by)
        elif reading and set(reading.dossier) - set(released):
            cancel(case, "A document was withdrawn.", by=by)
    elif reading and set(reading.dossier) - set(released):
        recall(case, "A document was withdrawn.", by=by)
    elif reading and (new := [document for document in released if document not in reading.dossier]):
        _add_evidence(reading, new, by=by)


def _before(case: Case) -> list[int]:
    """What had been released when a verdict came from elsewhere."""
    return [one.pk for one in dossiers.released(case) if one.released_at and one.released_at <= case.stage_since]


def _add_evidence(reading: Reading, new: list[int], *, by: Actor) -> None:
    """Whoever has signed is asked again, so that all opinions rest on the same records."""
    study, why = reading.case.study, "A new document was released."
    journal.update(
        study, CHANGED, reading, by=by, reason=why, dossier=reading.dossier + new, edition=reading.edition + 1
    )
    if reading.state in Reading.INDEPENDENT:
        for review in reading.reviews.filter(state=Review.State.SIGNED):
            journal.update(
                study, "adjudication.review_superseded", review, by=by, reason=why, state=Review.State.SUPERSEDED
            )
            again = seats.invite(reading, review.reviewer_id, by=by, tie_break=review.tie_break)
            Review.objects.filter(pk=again.pk).update(draft=review.draft)
