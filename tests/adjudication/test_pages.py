import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from accounts.actors import OPERATOR
from adjudication import frame
from adjudication.actions import EventRow, import_events, reviews
from adjudication.models import Review
from demo import installation
from tests.adjudication.committee import Committee
from tests.support.trial import PASSWORD, Trial, client_for
from trials.access import Access
from trials.actions.studies import save_study
from trials.problems import BadInput

PAGES = {
    "coordinator": [
        "trials:work",
        "cases",
        "contacts",
        "escalations",
        "requests",
        "duplicates",
        "members",
        "oversight",
    ],
    "adjudicator": ["trials:work", "reviews"],
    "medical_monitor": ["trials:work"],
}


def test_work_pages_make_as_many_queries_however_much_work_there_is(c):
    def add_work():
        waiting = c.report(participant=c.participant(randomized=c.days_ago(12)), care="emergency")
        c.report(participant=waiting.participant)
        c.decide(c.to_committee())
        review = c.seats(c.to_committee())[0]
        reviews.raise_query(review=review, question="More?", by=review.reviewer)

    def count():
        counts = {}
        for role, routes in PAGES.items():
            client = c.client(role)
            for route in routes:
                with CaptureQueriesContext(connection) as queries:
                    assert client.get(c.url(route if ":" in route else f"adjudication:{route}")).status_code == 200
                counts[role, route] = len(queries)
        return counts

    add_work()
    few = count()
    add_work()
    add_work()
    assert count() == few


def test_other_sites_studies_and_reviewers_get_404(c):
    case = c.to_committee(c.report(participant=c.participant(site="S2")))
    other, review = Committee(), c.seats(case)[0]
    assert c.client("site").get(case.get_absolute_url()).status_code == 404
    assert other.client("coordinator").get(other.url("adjudication:case", case.pk)).status_code == 404
    assert other.client("coordinator").get(other.url("adjudication:reassign", review.pk)).status_code == 404
    assert c.client("adjudicator", 3).get(c.url("adjudication:review", review.reference)).status_code == 404


def test_a_wrong_password_signs_nothing_and_keeps_what_was_typed(c):
    review = c.seats(c.to_committee())[0]
    client, address = client_for(review.reviewer), c.url("adjudication:review", review.reference)
    form = {
        "type": "pe",
        "verdict": "confirmed",
        "onset": c.days_ago(5),
        "comment": "Segmental",
        "edition": 0,
        "tab": "a",
        "version": 0,
    }
    page = client.post(address, form | {"password": "wrong"}).text
    assert ("Nothing was signed" in page, "Segmental" in page, c.fresh(review).state) == (True, True, "assigned")
    assert [client.post(address, form | {"password": PASSWORD}).status_code for _ in range(2)] == [302, 302]
    assert "Signed by" in client.get(address).text


def test_the_record_says_when_a_review_is_not_what_was_signed(c):
    case = c.decide(c.to_committee())
    address = c.url("adjudication:record", case.pk)
    assert "no longer what" not in c.client("auditor").get(address).text
    Review.objects.filter(reviewer=c.adjudicators[0]).update(verdict="disconfirmed")
    assert "no longer what Adjudicator 1 signed" in c.client("auditor").get(address).text
    assert "Adjudicator 1" not in c.client("site").get(address).text


def test_a_changed_source_is_settled_from_its_page(c):
    row = {"event": "E1", "participant_id": c.participant().pk, "type": "pe"}
    import_events(study=c.study, rows=[EventRow(**row, onset=c.days_ago(5))], by=OPERATOR)
    case = c.decide(c.to_committee(c.study.cases.get()))
    import_events(study=c.study, rows=[EventRow(**row, onset=c.days_ago(9))], by=OPERATOR)
    client, address = c.client("coordinator"), c.url("adjudication:source_change", case.pk)
    assert "E1" in client.get(c.url("adjudication:cases") + "?needs=source").text
    client.post(
        address, {"seen": client.get(address).context["form"]["seen"].value(), "accept": "no", "reason": "Their slip"}
    )
    assert (c.fresh(case).source_changed, case.stage, case.reported_onset) == (False, "decided", c.days_ago(5))


def test_an_amendment_cannot_remove_a_type_in_use(c):
    c.report("minor_bleed")
    with pytest.raises(BadInput, match="'minor_bleed' cannot be removed"):
        c.amend(event_types={code: kind for code, kind in c.keys["event_types"].items() if code != "minor_bleed"})


def test_the_default_charter_decides_a_case_of_the_reference_study(db, shared):
    c = Committee.__new__(Committee)
    Trial.__init__(c, save_study(source=(shared / "cases/tiny/study.yaml").read_bytes(), by=OPERATOR))
    c.live, c.adjudicators = None, [c.user("adjudicator", number) for number in (1, 2)]
    case = c.to_committee(c.report("stroke", c.participant(arm=None)))
    assert c.client("adjudicator").get(c.url("adjudication:review", c.seats(case)[0].reference)).status_code == 200
    assert c.decide(case).verdict == "confirmed"


def test_the_demo_leaves_work_for_every_role(db, monkeypatch):
    monkeypatch.setattr(installation, "SEEDS", ["adjudication"])
    study, users = installation.install("post-discharge", participants=200)
    for role in ("site", "call_centre", "pharmacist", "coordinator", "medical_monitor", "adjudicator", "chair"):
        for user in users[role]:
            assert any(work.items for work in frame.worklists(Access.of(user, study))), role
