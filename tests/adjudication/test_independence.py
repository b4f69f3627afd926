"""What a reviewer can learn before signing: no other opinion, no arm, and not whether this is a re-read."""

import re
from datetime import timedelta

import pytest
import time_machine
from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from accounts.actors import OPERATOR
from adjudication import urls
from adjudication.actions import assignment, cases, reviews
from adjudication.models import CommitteeMeeting, Reading, Review
from tests.adjudication.committee import Committee, small_pdf
from tests.support.trial import client_for
from trials.actions.people import grant_role


def text_of(response):
    return re.sub(r'(csrfmiddlewaretoken|tab|key)" value="\w+', "", response.content.decode(errors="replace"))


def everything_seen(c, user, case):
    """Every page of the app, about this case wherever a page can be, and the core's pages that might tell."""
    own = Review.objects.filter(reviewer=user, reading__case=case).last()
    known = {
        "case_id": case.pk,
        "participant_id": case.participant_id,
        "user_id": user.pk,
        "reference": own.reference if own else "none",
        "review_id": Review.objects.filter(reading__case=case).first().pk,
        "reading_id": Reading.objects.filter(case=case).first().pk,
        "committee_meeting_id": CommitteeMeeting.objects.values_list("pk", flat=True).first() or 1,
    }
    addresses = [c.url("trials:work"), c.url("trials:journal"), c.url("adjudication:cases") + "?format=csv"]
    for route in urls.urlpatterns:
        arguments = {name: known.get(name, 1) for name in route.pattern.converters}
        addresses.append(reverse(f"adjudication:{route.name}", kwargs={"study": c.study.code, **arguments}))
    client = client_for(user)
    return {address: (reply.status_code, text_of(reply)) for address in addresses for reply in [client.get(address)]}


def in_each_world(c, user, case, story):
    """What the user sees after `story(verdict)`, for two verdicts. Each world is rolled back."""
    seen = []
    with time_machine.travel(timezone.now(), tick=False):
        for verdict in ("confirmed", "disconfirmed"):
            with transaction.atomic():
                story(verdict)
                pages = everything_seen(c, user, case)
                # The two worlds' rows differ in their random references and, on PostgreSQL, their ids.
                seen.append([(status, re.sub(r"\w{4}-\w{4}-\w{4}|/\d+/", "", text)) for status, text in pages.values()])
                transaction.set_rollback(True)
            case.refresh_from_db()
    return seen


def chairing(c, number):
    grant_role(study=c.study, user=c.adjudicators[number], role="chair", by=OPERATOR)
    return c.adjudicators[number]


@pytest.mark.parametrize("who", [1, 2], ids=["on the panel", "a possible third reviewer"])
def test_a_reviewing_chair_sees_the_same_whatever_the_first_reviewer_said(c, who):
    user, case = chairing(c, who), c.to_committee()
    one, other = in_each_world(c, user, case, lambda verdict: c.sign(c.seats(case)[0], verdict, comment=verdict))
    assert one == other
    assert sum(status == 200 for status, _ in one) > 15


def test_nor_does_a_meetings_verdict_show_once_the_case_is_theirs_to_review(db):
    c = Committee(disagreement="meeting")
    user, case = chairing(c, 2), c.decide(c.to_committee(), "confirmed", "insufficient")
    meeting = c.meet(case)

    def story(verdict):
        c.conclude(meeting, case, verdict)
        cases.reopen_case(case=case, reason="New evidence", by=c.user("coordinator"))
        assignment.reassign(
            review=c.seats(c.to_committee(case))[0], reviewer=user, reason="Load", by=c.user("coordinator")
        )

    one, other = in_each_world(c, user, case, story)
    assert one == other


def test_the_comparison_can_fail(c):
    """Once a panel has finished, the chair does see its opinions."""
    user, case = chairing(c, 2), c.to_committee()
    one, other = in_each_world(c, user, case, lambda verdict: c.decide(case, verdict, verdict))
    assert one != other


def test_a_reread_looks_like_a_first_reading(db):
    c, content = Committee(panel="single", reread={"share": 1, "after_days": 60}), small_pdf("The same record")
    c.adjudicators, onset = c.adjudicators[:2], c.days_ago(5)

    def prepare():
        case = c.report("dvt", onset=onset)
        c.release(case, "summary", content)
        return c.to_committee(case)

    old = c.decide(prepare())
    with time_machine.travel(timezone.now() + timedelta(61)):
        assignment.start_rereads(study=c.study)
        [again], [first] = c.seats(old), c.seats(prepare())
        assignment.reassign(review=first, reviewer=again.reviewer, reason="To compare", by=c.user("coordinator"))
        [first], client, seen = c.seats(first.reading.case), client_for(again.reviewer), []
        for review in (again, first):
            page, document = (
                c.url("adjudication:review", review.reference),
                c.url("adjudication:review_document", review.reference, 1),
            )
            notice = review.reviewer.notices.get(link=page)
            texts = [text_of(client.get(address)) for address in (page, f"{document}?page=1", f"{document}?text=1")]
            pdf = b"".join(client.get(f"{document}?download=1").streaming_content)
            seen.append([*(text.replace(review.reference, "") for text in texts), pdf, notice.subject, review.due])
    assert "Deep vein thrombosis" in seen[0][0]
    assert seen[0] == seen[1]


def test_a_reread_does_not_bring_answers_in_an_edition_that_never_had_a_query(db):
    c = Committee(panel="single", reread={"share": 1, "after_days": 60})
    [first] = c.seats(case := c.to_committee())
    query = reviews.raise_query(review=first, question="Levels?", by=first.reviewer)
    reviews.answer_query(query=query, answer="None were taken", by=c.user("coordinator"))
    c.decide(case)
    with time_machine.travel(timezone.now() + timedelta(61)):
        assignment.start_rereads(study=c.study)
    assert list(case.readings.values_list("edition", flat=True)) == [1, 1]


def test_free_text_is_screened_for_whoever_judges(c):
    told = "On EXAMPLABAN by the anti-Xa level <script>x</script>"
    case = c.report(description=told)
    c.release(case)
    review = c.seats(c.to_committee(case, comment=told))[0]
    query = reviews.raise_query(review=review, question="Levels?", by=review.reviewer)
    reviews.answer_query(query=query, answer=told, by=c.user("coordinator"))
    pages = [
        client_for(review.reviewer).get(c.url("adjudication:review", review.reference)),
        *(
            c.client(role).get(c.url(f"adjudication:{name}", case.pk))
            for role in ("chair", "medical_monitor")
            for name in ("case", "record", "dossier")
        ),
    ]
    for page in map(text_of, pages):
        assert "On [redacted] by the [redacted] level &lt;script&gt;" in page
        assert not re.search("examplaban|anti-xa", page, re.I)
    assert "EXAMPLABAN" in text_of(c.client("coordinator").get(case.get_absolute_url()))
