from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from threading import Barrier

import pytest
import time_machine
from django.core.exceptions import PermissionDenied
from django.db import connection
from django.utils import timezone

from accounts.actors import OPERATOR, Signer
from adjudication.actions import assignment, cases, reminders, reviewers, reviews
from adjudication.models import Case, Review
from adjudication.selectors import flat, oversight
from blinding import vault
from documents import actions as documents
from tests.adjudication.committee import Committee
from trials.actions.people import grant_role, revoke_role
from trials.problems import Refused


def sitting(c, case):
    return [c.adjudicators.index(review.reviewer) + 1 for review in c.seats(case)]


def also(c, user, role, *sites):
    return grant_role(study=c.study, user=user, role=role, sites=[c.site(code) for code in sites], by=OPERATOR)


def later(days):
    return time_machine.travel(timezone.now() + timedelta(days))


@pytest.mark.parametrize(
    ("charter", "said", "stage", "route"),
    [
        ({"panel": "single"}, "d", "decided", "single"),
        ({}, "cc", "decided", "agreed"),
        ({}, "cdd", "decided", "majority"),
        ({}, "cdi", "meeting", None),
        ({"disagreement": "meeting"}, "cd", "meeting", None),
        ({"panel": "majority"}, "cc", "review", None),
        ({"panel": "majority"}, "cic", "decided", "majority"),
    ],
)
def test_each_panel_design(db, charter, said, stage, route):
    c, names = Committee(**charter), {"c": "confirmed", "d": "disconfirmed", "i": "insufficient"}
    case = c.decide(c.to_committee(), *(names[letter] for letter in said))
    assert (case.stage, case.verdict) == (stage, names[said[-1]] if route else "")
    assert [verdict.route for verdict in case.verdicts.all()] == ([route] if route else [])


def test_assignment_goes_by_specialty_and_load(c):
    reviewers.set_specialties(study=c.study, user=c.adjudicators[2], specialties=["neurology"], by=c.adjudicators[2])
    assert [sitting(c, c.to_committee(c.report(kind))) for kind in ("pe", "stroke", "pe")] == [[1, 2], [3, 1], [2, 3]]


def test_nobody_with_a_conflict_gets_the_case(db):
    c = Committee(6, panel="majority")
    case, (own_site, declared, away, coordinating, unblinded, _) = c.report(), c.adjudicators
    also(c, own_site, "site", "S1")
    reviewers.declare_conflict(study=c.study, user=declared, site=c.site(), reason="Family", by=declared)
    reviewers.declare_absence(study=c.study, user=away, first=c.days_ago(0), last=c.days_ago(-3), by=away)
    also(c, coordinating, "coordinator")
    membership = also(c, unblinded, "site_physician", "S1")
    vault.unblind_in_emergency(participant=case.participant, signer=Signer(unblinded), reason="Surgery")
    revoke_role(membership=membership, by=OPERATOR, reason="Moved")
    assert sitting(c, c.to_committee(case)) == [6]
    for user, why in zip(
        c.adjudicators, ["works at", "declared", "absent", "also holds", "unblinded", "already"], strict=True
    ):
        with pytest.raises(Refused, match=why):
            assignment.assign(case=case, reviewer=user, by=c.user("coordinator"))
    with later(4):
        assignment.keep_panels(study=c.study)
    assert sitting(c, case) == [6, 3]


def test_a_reviewer_who_learns_the_arm_loses_the_case_at_once(c):
    case = c.to_committee()
    review = c.seats(case)[0]
    also(c, review.reviewer, "site_physician", "S1")
    vault.unblind_in_emergency(participant=case.participant, signer=Signer(review.reviewer), reason="Surgery")
    with pytest.raises(PermissionDenied):
        c.sign(review)
    c.settle()
    assert sitting(c, case) == [2, 3]


def test_recusal_covers_the_participant_and_a_meeting_stands_in_for_a_missing_third(c):
    case = c.to_committee()
    other = c.to_committee(c.report("stroke", case.participant))
    reviews.recuse(review=c.seats(case)[0], reason="My patient", by=c.adjudicators[0])
    assert (sitting(c, case), sitting(c, other)) == ([2, 3], [3, 2])
    assert (c.decide(case, "confirmed", "insufficient").stage, c.seats(case)) == ("third", [])
    assignment.send_to_meeting(case=case, reason="Nobody is left", by=c.user("chair"))
    meeting = c.meet(case, present=[c.user("chair"), c.adjudicators[0]])
    with pytest.raises(Refused, match="needs 2 members without a conflict"):
        c.conclude(meeting, case)
    meeting.present.add(c.adjudicators[1])
    assert c.conclude(meeting, case) == c.conclude(meeting, case)
    assert c.fresh(case).verdicts.get().present == ["Adjudicator 2", "Committee chair 1"]


def test_reminders_come_once_a_period_and_then_the_review_goes_to_another(c):
    case = c.to_committee()
    c.sign(c.seats(case)[1])
    for day, reminded in ((10, 0), (11, 1), (12, 1), (14, 2), (27, 3)):
        with later(day):
            reminders.remind_reviewers(study=c.study)
            assignment.keep_panels(study=c.study)
        assert (c.adjudicators[0].notices.count() - 1, sitting(c, case)) == (reminded, [1])
    with later(28):
        assignment.keep_panels(study=c.study)
    assert sitting(c, case) == [3]


def test_only_an_absence_that_covers_the_due_day_moves_a_review(c):
    case, user = c.to_committee(), c.adjudicators[0]
    for days, expected in ((3, [1, 2]), (20, [2, 3])):
        reviewers.declare_absence(study=c.study, user=user, first=c.days_ago(0), last=c.days_ago(-days), by=user)
        c.settle()
        assert sitting(c, case) == expected


def test_a_query_pauses_the_case_and_a_new_document_is_put_to_everyone(c):
    case = c.to_committee()
    early, asking = c.seats(case)
    c.sign(early, "insufficient")
    query = reviews.raise_query(review=asking, question="The scan?", by=asking.reviewer)
    assert c.counted()[case.code]["open_queries"] == 1
    with pytest.raises(Refused, match="paused"):
        c.sign(asking)
    due = asking.due
    c.release(case)
    with later(5):
        reviews.answer_query(query=query, answer="Added", by=c.user("coordinator"))
    assert (c.fresh(asking).due - due, c.fresh(early).state, early.verdict) == (
        timedelta(5),
        "superseded",
        "insufficient",
    )
    with pytest.raises(Refused, match="added to the dossier"):
        reviews.sign_review(
            review=asking, assessment=reviews.Assessment(early.opinion), signer=Signer(asking.reviewer), edition=0
        )
    assert c.decide(case).verdict == "confirmed"


def test_new_evidence_reopens_and_the_last_verdict_counts_meanwhile(c):
    case = c.decide(c.to_committee())
    first_reviews = flat.review_rows(c.study)
    c.release(case)
    assert (case.stage, c.counted()[case.code]["verdict"]) == ("records", "confirmed")
    c.decide(c.to_committee(case), "disconfirmed", "disconfirmed")
    assert [row[2] for row in flat.verdict_rows(c.study)] == ["confirmed", "disconfirmed"]
    assert flat.review_rows(c.study) == first_reviews


def test_a_withdrawn_document_recalls_the_case(c):
    case = c.report()
    document = c.release(case)
    review = c.seats(c.to_committee(case))[0]
    documents.withdraw(document=document, by=c.user("coordinator"), reason="It names the arm")
    with pytest.raises(Refused, match="withdrawn"):
        c.sign(review)
    assert (c.fresh(case).stage, c.seats(case)) == ("records", [])


def test_a_further_event_becomes_one_case_once_the_panel_has_finished(c):
    case = c.to_committee()
    for review in c.seats(case):
        assert Case.objects.count() == 1
        c.sign(review, further_type="stroke", further_onset=c.days_ago(3))
    further = case.splits.get()
    assert (further.working_type, c.counted()[further.code]["type"]) == ("stroke", "")


def test_a_reread_goes_to_a_stranger_and_changes_no_count(db):
    c = Committee(reread={"share": 1, "after_days": 30})
    case = c.decide(c.to_committee())
    before = c.counted(), flat.review_rows(c.study), flat.verdict_rows(c.study)
    assignment.start_rereads(study=c.study)
    assert not c.seats(case)
    with later(31):
        for _ in range(2):
            assignment.start_rereads(study=c.study)
        assert sitting(c, case) == [3]
        [review] = c.seats(case)
        query = reviews.raise_query(review=review, question="More?", by=review.reviewer)
        assert c.counted() == before[0]
        reviews.answer_query(query=query, answer="None", by=c.user("coordinator"))
        c.sign(review, "disconfirmed", further_type="stroke", further_onset=c.days_ago(3))
    assert (c.counted(), flat.review_rows(c.study), flat.verdict_rows(c.study)) == before


def test_agreement_worked_by_hand(db):
    """Pairs cc, cc, dd and cd: 3/4 agree, chance is 3/4 x 2/4 + 1/4 x 2/4 = 1/2, so Cohen's kappa is 1/2.

    Pooled, 5 of 8 ratings are c: chance is 34/64, so Fleiss' kappa is (48 - 34) / (64 - 34) = 7/15.
    """
    c, yes, no = Committee(2, disagreement="meeting"), "confirmed", "disconfirmed"
    for said in ((yes, yes), (yes, yes), (no, no), (yes, no), (no,)):
        c.decide(c.to_committee(), *said)
    overall, by_reviewer = oversight.agreement(c.access("chair"))
    assert [(one.result.n, one.result.kappa) for one in overall[:2]] == [(4, 0.5), (4, pytest.approx(7 / 15))]
    assert (overall[-1].label, overall[-1].result.observed) == ("Site against committee", pytest.approx(2 / 3))
    assert [one.result.kappa for one in by_reviewer] == [0.5, 0.5]
    assert oversight.agreement(c.access("sponsor"))[1] == []
    with later(10):
        assert {stage: counts for stage, counts in oversight.backlog(c.access("chair")).items() if any(counts)} == {
            "review": [0, 1, 0, 0],
            "meeting": [0, 1, 0, 0],
        }


def test_turnaround_in_days(c):
    assert oversight.turnaround(c.access("chair")) == []
    slow, quick = c.report(), c.report()
    for day, step in (
        (2, lambda: c.decide(c.to_committee(quick))),
        (4, lambda: c.to_committee(slow)),
        (10, lambda: c.decide(slow)),
    ):
        with later(day):
            step()
    assert [(span.n, span.median) for span in oversight.turnaround(c.access("chair"))] == [
        (2, 3),
        (2, 3),
        (2, 6),
        (4, 3),
    ]


def test_a_draft_from_another_window_is_not_overwritten(c):
    review = c.seats(c.to_committee())[0]

    def save(tab, version):
        return reviews.save_draft(review=review, draft={"comment": tab}, version=version, tab=tab, by=review.reviewer)

    assert [save("a", 0), save("a", 0), save("b", 2)] == [1, 2, 3]
    with pytest.raises(Refused, match="another window"):
        save("a", 2)


def test_a_signed_review_cannot_be_changed_or_signed_by_another(c):
    case = c.to_committee()
    mine, theirs = c.seats(case)
    c.sign(mine)
    with pytest.raises(Refused, match="already signed"):
        c.sign(mine, "disconfirmed")
    with pytest.raises(PermissionDenied):
        reviews.sign_review(review=theirs, assessment=reviews.Assessment(mine.opinion), signer=Signer(mine.reviewer))
    with pytest.raises(Refused, match="citation"):
        c.sign(theirs, citations=[(1, 1)])
    cases.reopen_case(case=case, reason="Wrong dossier", by=c.user("coordinator"))
    with pytest.raises(Refused, match="no longer needs"):
        c.sign(theirs)


def test_both_reviewers_double_click_at_the_same_moment(transactional_db):
    c = Committee()
    case, start = c.to_committee(), Barrier(4)

    def click(pk):
        try:
            review = Review.objects.get(pk=pk)
            start.wait(30)
            c.sign(review)
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(click, [review.pk for review in c.seats(case)] * 2))
    assert [len(c.events(f"adjudication.{name}_signed")) for name in ("review", "verdict")] == [2, 1]
    assert c.fresh(case).stage == "decided"
