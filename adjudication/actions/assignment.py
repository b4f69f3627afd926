"""Who sits on a panel: by choice, by the charter's rules, and as time passes."""

from datetime import date

from django.db import transaction

from accounts.actors import SYSTEM, Actor
from accounts.models import User
from adjudication import permissions
from adjudication.actions import readings, seats, steps
from adjudication.models import Case, Reading, Review
from adjudication.rules.stages import Stage
from adjudication.selectors import dossiers
from adjudication.selectors.cases import hides_reread, is_withheld
from adjudication.selectors.roster import Roster
from audit import journal
from trials.access import authorize
from trials.models import Study
from trials.problems import Refused

# A routine holds the study's lock, so it does this much and leaves the rest to its next run.
PER_RUN = 100


def _open_reading(by: Actor, case: Case) -> Reading:
    steps.begin(by, permissions.ASSIGN, case)
    reading = dossiers.open_reading(case)
    if not reading or reading.state not in Reading.INDEPENDENT or is_withheld(by, case) or hides_reread(by, reading):
        raise steps.wrong_stage(case)
    return reading


def _seat_chosen(reading: Reading, reviewer: User | None, *, by: Actor) -> None:
    roster = Roster(reading.case.study, [reading.case])
    if reviewer is None:
        if not seats.fill(reading, roster, by=by):
            raise Refused("No adjudicator can take this case now. The list of reviewers says why.")
        return
    obstacles = {candidate.user_id: candidate.obstacle for candidate in roster.candidates(reading)}
    if obstacle := obstacles.get(reviewer.pk, "Not an adjudicator"):
        raise Refused(f"{reviewer} cannot take this case: {obstacle[0].lower()}{obstacle[1:]}.")
    seats.seat(reading, reviewer.pk, roster, by=by)


@transaction.atomic
def assign(*, case: Case, by: Actor, reviewer: User | None = None) -> None:
    """Seat one reviewer, or without one, fill the panel by the charter's rules."""
    reading = _open_reading(by, case)
    if not reading.vacant:
        raise Refused("The panel is already full.")
    _seat_chosen(reading, reviewer, by=by)


@transaction.atomic
def reassign(*, review: Review, reason: str, by: Actor, reviewer: User | None = None) -> None:
    reading = _open_reading(by, review.reading.case)
    review.refresh_from_db()
    if review.state != Review.State.ASSIGNED:
        raise Refused("This review has been signed or given up meanwhile.")
    if reviewer is None:
        others = Roster(reading.case.study, [reading.case]).best(reading)
        if not others:
            raise Refused("No other adjudicator can take this case now.")
        reviewer = User.objects.get(pk=others[0].user_id)
    seats.vacate(review, reading, Review.State.WITHDRAWN, steps.stated(reason), by=by)
    _seat_chosen(reading, reviewer, by=by)


@transaction.atomic
def send_to_meeting(*, case: Case, reason: str, by: Actor) -> None:
    """For a pair that disagrees where no third reviewer can be found."""
    reading = _open_reading(by, case)
    if case.stage != Stage.THIRD or reading.reviews.filter(state=Review.State.ASSIGNED).exists():
        raise Refused("Only a disagreement that has no third reviewer can be sent to a meeting.")
    if reading.reviews.filter(state=Review.State.SIGNED).count() < 2:
        raise Refused("Two signed reviews are needed first.")
    readings.call_meeting(reading, by=by, reason=steps.stated(reason))


@transaction.atomic
def keep_panels(*, study: Study, by: Actor = SYSTEM) -> None:
    """Unseat whoever may no longer sit, replace the absent and the long overdue, and fill empty seats."""
    authorize(by, permissions.ASSIGN, study)
    sitting = Reading.objects.filter(case__study=study, state__in=Reading.INDEPENDENT)
    by_id = {reading.pk: reading for reading in sitting.select_related("case__participant")}
    for reading in by_id.values():
        reading.case.study = study
    roster, today, done = Roster(study, [reading.case for reading in by_id.values()]), study.today(), 0
    for review in Review.objects.filter(reading__in=sitting, state=Review.State.ASSIGNED).defer("draft"):
        reading = by_id[review.reading_id]
        if unfit := roster.unfit(review.reviewer_id, reading):
            seats.vacate(review, reading, Review.State.WITHDRAWN, f"{unfit}.", by=by)
            continue
        why = done < PER_RUN and seats.fills_itself(reading) and _lapse(review, reading, roster, today)
        if why and (stranger := next((one for one in roster.best(reading) if not one.familiar), None)):
            seats.vacate(review, reading, Review.State.WITHDRAWN, why, by=by)
            seats.seat(reading, stranger.user_id, roster, by=by)
            done += 1
    for reading in by_id.values():
        if done < PER_RUN and reading.vacant and seats.fills_itself(reading):
            done += seats.fill(reading, roster, by=by)


def _lapse(review: Review, reading: Reading, roster: Roster, today: date) -> str:
    limit = roster.study.definition.adjudication.reassign_days
    if reading.paused_on:
        return ""
    if roster.away_until.get(review.reviewer_id, date.min) >= review.due:
        return "Absent until after the review is due."
    return "Long overdue." if limit is not None and (today - review.due).days >= limit else ""


@transaction.atomic
def start_rereads(*, study: Study) -> None:
    authorize(SYSTEM, permissions.ASSIGN, study)
    for case in study.cases.filter(stage=Stage.DECIDED, reread_on__lte=study.today())[:PER_RUN]:
        journal.update(study, "adjudication.reread_drawn", case, by=SYSTEM, reread_on=None)
        readings.start(case, by=SYSTEM, rereads=case.verdicts.last())
