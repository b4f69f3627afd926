"""Filling and emptying the seats of a reading."""

from datetime import timedelta
from typing import Any

from accounts.actors import Actor
from adjudication.actions import steps
from adjudication.models import Reading, Review
from adjudication.rules.stages import Move, Stage
from adjudication.selectors.roster import Roster
from audit import journal
from trials.notices import notify


def seat(reading: Reading, user_id: int, roster: Roster, *, by: Actor) -> Review:
    """Give a vacant seat to someone whom the roster allows."""
    roster.note_seat(user_id, reading)
    first_pair = reading.reviews.filter(state__in=Review.SEATED, tie_break=False).count()
    review = invite(reading, user_id, by=by, tie_break=reading.state == Reading.State.THIRD and first_pair == 2)
    reading.vacant -= 1
    reading.save(update_fields=["vacant"])
    if reading.case.stage == Stage.READY:
        steps.move(reading.case, Move.ASSIGN, Stage.REVIEW, by=by)
    return review


def invite(reading: Reading, user_id: int, *, by: Actor, **values: Any) -> Review:
    """The same words and terms for every kind of reading."""
    study = reading.case.study
    today = study.today()
    due = today + timedelta(study.definition.adjudication.review_days)
    values |= {"study_id": study.pk, "assigned": today, "due": due}
    review = steps.create(
        study, "adjudication.review_assigned", Review, by=by, reading=reading, reviewer_id=user_id, **values
    )
    tell_reviewer(review, "A case awaits your review", "assigned")
    return review


def tell_reviewer(review: Review, subject: str, occasion: str) -> None:
    study = review.reading.case.study
    link = study.url("adjudication:review", review.reference)
    notify(study, [review.reviewer], subject=subject, link=link, key=f"adjudication:{review.reference}:{occasion}")


def fill(reading: Reading, roster: Roster | None = None, *, by: Actor) -> int:
    """Seat the best of those who may sit, as far as there are any. Returns how many were seated."""
    roster = roster or Roster(reading.case.study, [reading.case])
    chosen = roster.best(reading)[: reading.vacant]
    for candidate in chosen:
        seat(reading, candidate.user_id, roster, by=by)
    return len(chosen)


def fills_itself(reading: Reading) -> bool:
    return bool(reading.rereads_id) or reading.case.study.definition.adjudication.auto_assign


def refill(reading: Reading, *, by: Actor) -> None:
    if fills_itself(reading):
        fill(reading, by=by)


def vacate(review: Review, reading: Reading, state: Review.State, reason: str, *, by: Actor) -> None:
    event = "adjudication.review_recused" if state == Review.State.RECUSED else "adjudication.review_withdrawn"
    journal.update(reading.case.study, event, review, by=by, reason=reason, state=state, note=reason)
    reading.refresh_from_db(fields=["vacant"])
    reading.vacant += 1
    reading.save(update_fields=["vacant"])
