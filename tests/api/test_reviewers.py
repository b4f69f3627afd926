"""What the committee can learn through the API, by any route."""

import re
from datetime import timedelta
from io import BytesIO

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction
from django.utils import timezone
from pypdf import PdfReader

from accounts.actors import OPERATOR
from adjudication.actions import EventRow, assignment, import_events, reviews
from adjudication.models import Review
from documents.models import Document
from tests.adjudication.committee import Committee, small_pdf
from tests.system.routes import all_routes, knock
from trials.actions.people import grant_role

# A drug's name and a telephone number, which are screened wherever they are typed.
TELLING = "On Examplaban, call 212-555-0147"
NEVER = ("Examplaban", "555-0147", "jane-roe", "Mercy Hospital")


def everything(trial, caller, *roles):
    """The answer of every route that the roles admit, for every record that there is."""

    def ids(model, field):
        return model.objects.order_by("pk").values_list(field, flat=True)

    seen = {}
    for route in all_routes():
        if route.name.startswith("api:") and route.in_study and any(map(route.admits, roles)):
            for address in route.addresses(trial.study.code, ids, most=8):
                with transaction.atomic():
                    reply = knock(caller.client, address)
                    body = b"".join(reply.streaming_content) if reply.streaming else reply.content
                    transaction.set_rollback(True)
                if body.startswith(b"%PDF"):
                    pdf = PdfReader(BytesIO(body))
                    body = str([pdf.metadata, *(page.extract_text() for page in pdf.pages)]).encode()
                seen[address] = f"{reply.status_code} {reply.get('Content-Disposition')} {body.decode()}"
    return seen


@pytest.mark.parametrize("roles", [("adjudicator",), ("adjudicator", "chair")])
def test_no_answer_depends_on_another_opinion_or_holds_what_is_screened(db, api, roles):
    trial = Committee(adjudicators=2)
    coordinator, caller = api(trial, "coordinator"), api(trial, "adjudicator")
    for role in roles[1:]:
        grant_role(study=trial.study, user=trial.user("adjudicator"), role=role, by=OPERATOR)
    case = trial.report(participant=trial.participant("WHO-77"), description=TELLING)
    coordinator.post(f"cases/{case.pk}/records-requests", facility="Mercy Hospital", wanted=TELLING)
    scan = SimpleUploadedFile("jane-roe.pdf", small_pdf("Examplaban clot"))
    document = coordinator.post(f"cases/{case.pk}/documents", kind="other", file=scan)["id"]
    revision = trial.fresh(Document.objects.get(pk=document)).revision
    coordinator.sign(f"documents/{document}/release", revision=revision)
    trial.settle()
    coordinator.post(f"cases/{case.pk}/unobtainable", item="*", reason=TELLING)
    trial.to_committee(trial.fresh(case), term=TELLING, comment=TELLING)
    other = Review.objects.get(reviewer=trial.user("adjudicator", 2))
    query = reviews.raise_query(review=other, question="I suspect a mimic", by=other.reviewer)
    coordinator.post(f"committee/queries/{query.pk}/answer", answer=TELLING)

    def after(verdict, **more):
        with transaction.atomic():
            trial.sign(Review.objects.get(pk=other.pk), verdict, **more)
            trial.settle()
            seen = everything(trial, caller, *roles)
            transaction.set_rollback(True)
        return seen

    with time_machine.travel(timezone.now(), tick=False):
        one = after("confirmed", comment="I suspect a clot")
        assert one == after("disconfirmed", days=1, further_type="stroke", further_onset=case.reported_onset)
    told = " ".join(one.values())
    assert "On [redacted], call [redacted]" in told
    assert re.search(r"records\.pdf.{,400}clot", told)
    assert [word for word in (*NEVER, "I suspect", "WHO-77", case.code) if word in told] == []

    trial.decide(case)
    told = " ".join(everything(trial, caller, *roles).values())
    assert (case.code in told) == ("chair" in roles)
    assert [word for word in NEVER if word in told] == []


def test_the_chair_cannot_tell_that_a_case_is_being_read_again(db, api):
    trial = Committee(adjudicators=3, reread={"share": 1, "after_days": 1})
    case, chair = trial.decide(trial.to_committee()), api(trial, "chair")

    def seen():
        page = trial.client("chair").get(trial.url("adjudication:assign", case.pk))
        return [
            *(chair.get(f"cases/{case.pk}{more}") for more in ("", "/history")),
            chair.rows("cases", needs="reviewers"),
            chair.post(f"cases/{case.pk}/assign", 409),
            chair.post(f"cases/{case.pk}/to-meeting", 409, reason="Why not"),
            page.context["obstacles"],
        ]

    with time_machine.travel(timezone.now() + timedelta(days=2)):
        before = seen()
        assignment.start_rereads(study=trial.study)
        [seat] = trial.seats(case)
        assert seen() == before
        chair.post(f"committee/seats/{seat.pk}/reassign", 404, reason="Busy")
        assert trial.client("chair").get(trial.url("adjudication:reassign", seat.pk)).status_code == 404
        assert "panel is already full" in api(trial, "coordinator").post(f"cases/{case.pk}/assign", 409)["message"]


def test_a_changed_source_is_screened_for_whoever_also_judges(db, api):
    trial = Committee(adjudicators=0)
    row = EventRow("E1", trial.participant().pk, "pe", trial.days_ago(5), TELLING, "", "", None)
    import_events(study=trial.study, rows=[row], by=OPERATOR)
    caller, source = api(trial, "coordinator"), f"cases/{trial.study.cases.get().pk}/source"
    assert caller.get(source)["source"]["description"] == TELLING
    grant_role(study=trial.study, user=trial.user("coordinator"), role="chair", by=OPERATOR)
    assert caller.get(source)["source"]["description"] == "On [redacted], call [redacted]"


def test_a_recusal_does_not_name_the_participant_to_the_committee(db, api):
    trial = Committee(adjudicators=2)
    trial.to_committee()
    caller = api(trial, "adjudicator")
    caller.post(f"reviews/{caller.rows('reviews')[0]['reference']}/recuse", reason="My neighbour")
    conflicts = f"committee/members/{trial.user('adjudicator').pk}/conflicts"
    assert [api(trial, role).rows(conflicts) for role in ("adjudicator", "chair", "coordinator")] == [
        [{"site": None, "participant": participant, "reason": reason}]
        for participant, reason in ((None, "My neighbour"), (None, ""), ("001", "My neighbour"))
    ]
    api(trial, "adjudicator", 2).get(conflicts, 404)
