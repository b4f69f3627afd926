"""Readings and meetings, as each person may see them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, time
from itertools import combinations
from typing import Any

from django.db.models import Count, Q, QuerySet

from adjudication import permissions
from adjudication.models import Case, CommitteeMeeting, Query, Reading, Review
from adjudication.rules import classes, panel
from adjudication.rules.stages import Stage
from adjudication.selectors import cases
from adjudication.selectors.roster import Roster
from audit import signatures
from documents.models import Document
from trials.access import Access
from trials.roles import COMMITTEE, Role


@dataclass(frozen=True)
class Row:
    label: str
    cells: list[object]
    differs: bool = False


@dataclass(frozen=True)
class Comparison:
    """Signed reviews side by side. Each citation is its position in the dossier, its page, and its words."""

    reviews: list[Review]
    rows: list[Row]
    citations: list[list[tuple[int, int, str]]]
    # Those that are no longer what was signed.
    altered: list[Review]


def compare(access: Access, reviews: Sequence[Review]) -> Comparison:
    study = access.study.definition
    pairs = combinations([review.opinion for review in reviews], 2)
    apart = {part for one, other in pairs for part in panel.differences(one, other, study.adjudication.agreement)}

    def row(label: str, cell: Callable[[Review], object], differs: bool = False) -> Row:
        return Row(label, [cell(review) for review in reviews], differs)

    def further(review: Review) -> str:
        return (
            review.further_type and f"{classes.type_name(study, review.further_type)}, {review.further_onset:%d %b %Y}"
        )

    rows = [
        row("Verdict", lambda review: review.get_verdict_display(), "verdict" in apart),
        row("Type", lambda review: classes.type_name(study, review.type), "type" in apart),
        row("Grade", lambda review: classes.grade_name(study, review.type, review.grade), "grade" in apart),
        row("Onset", lambda review: review.onset, "onset" in apart),
    ]
    asked = {key: text for review in reviews for key, text in classes.criteria(study, review.type).items()}
    for key in dict.fromkeys([*asked, *(key for review in reviews for key in review.answers)]):
        answers: list[object] = [classes.ANSWERS.get(review.answers.get(key, ""), "") for review in reviews]
        rows.append(Row(asked.get(key, key), answers, len(set(answers) - {""}) > 1))
    rows += [
        row("Reason for overriding", lambda review: cases.shown(access, review.override_reason)),
        row("Comment", lambda review: cases.shown(access, review.comment)),
        row("Further event", further),
    ]
    labels = dict(
        Document.objects.filter(pk__in={pk for one in reviews for pk in one.documents}).values_list("pk", "label")
    )
    citations = [
        [(place, page, f"{labels[review.documents[place - 1]]}, page {page}") for place, page in review.citations]
        for review in reviews
    ]
    altered = [one for one in reviews if not (one.signature and signatures.covers(one.signature, one.signed_content()))]
    return Comparison(list(reviews), [one for one in rows if any(one.cells)], citations, altered)


@dataclass(frozen=True)
class ReadingView:
    """`seats` are for saying who sits and when. What they think is in `opinions`, which is None while it is hidden."""

    reading: Reading
    seats: list[Review]
    opinions: Comparison | None
    superseded: Comparison | None
    queries: list[Query]


def readings_of(access: Access, case: Case) -> list[ReadingView]:
    """For a case that is itself visible. A re-read is hidden from the committee until it is over."""
    if not access.may(permissions.VIEW_OPINIONS):
        return []
    views = []
    for reading in case.readings.prefetch_related("reviews__reviewer", "reviews__signature", "queries__asked_by"):
        if cases.hides_reread(access.user, reading):
            continue
        seats, shown = list(reading.reviews.all()), cases.sees_opinions(access, reading)
        signed, earlier = (
            [one for one in seats if shown and one.state == state]
            for state in (Review.State.SIGNED, Review.State.SUPERSEDED)
        )
        queries = list(reading.queries.all()) if shown or Role.ADJUDICATOR not in access.roles else []
        compared = [compare(access, reviews) if reviews else None for reviews in (signed, earlier)]
        views.append(ReadingView(reading, seats, compared[0], compared[1], queries))
    return views


def meetings(access: Access) -> QuerySet[CommitteeMeeting]:
    """An adjudicator knows only of the meetings to which they are invited."""
    rows = CommitteeMeeting.objects.filter(study=access.study)
    if not access.may(permissions.VIEW_OPINIONS):
        rows = rows.filter(invited=access.user) if access.may(permissions.ATTEND) else rows.none()
    return rows


def meetings_with_counts(access: Access) -> QuerySet[Any]:
    undecided = Count("agenda", filter=Q(agenda__state=Reading.State.MEETING))
    return meetings(access).annotate(cases=Count("agenda"), undecided=undecided).order_by("-at")


def awaiting_meeting(access: Access) -> QuerySet[Reading]:
    waiting = Reading.objects.filter(state=Reading.State.MEETING).select_related("case__participant")
    return cases.of_visible_cases(access, waiting, permissions.ASSIGN)


def _midnight(access: Access) -> datetime:
    return datetime.combine(access.study.today(), time.min, access.study.zone)


def coming_meetings(access: Access) -> QuerySet[CommitteeMeeting]:
    return meetings_with_counts(access).filter(at__gte=_midnight(access), undecided__gt=0).order_by("at")


def unscheduled(access: Access) -> QuerySet[Reading]:
    return awaiting_meeting(access).exclude(meetings__at__gte=_midnight(access))


def agenda(access: Access, meeting: CommitteeMeeting) -> list[Reading]:
    """The cases whose opinions this person may see there: none that they may yet review, or have a conflict with."""
    readings = list(cases.without_withheld(access, meeting.agenda.select_related("case__participant"), "case"))
    if COMMITTEE.isdisjoint(access.roles):
        return readings
    roster = Roster(access.study)
    return [
        reading
        for reading in readings
        if not roster.conflict(access.user.pk, reading.case)
        and (reading.state == Reading.State.MEETING or reading.case.stage == Stage.DECIDED)
    ]
