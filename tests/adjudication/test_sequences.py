"""Random sequences of actions, by people who may hold stale pages, reach no state that the charter forbids."""

import random
from contextlib import suppress

import pytest
from django.core.exceptions import PermissionDenied
from django.db import transaction

from adjudication.actions import assignment, cases, records, reviewers, reviews
from adjudication.models import Case, Conflict, Query, Reading, Review
from adjudication.rules.stages import TRANSITIONS
from tests.adjudication.committee import Committee
from trials.problems import Refused

LEAST_STEPS, MOST_STEPS, VERDICTS = 50, 400, 3


class Walk:
    def __init__(self, c, seed):
        self.c, self.random, self.office = c, random.Random(seed), c.user("coordinator")
        self.people = [c.participant(), c.participant(site="S2")]
        self.documents = {person.pk: c.release(c.report("pe", person)) for person in self.people}
        self.verdicts, self.signed = {}, {}

    def any(self, rows, **likely):
        """Mostly a row that suits the action, and now and then one that does not."""
        rows = rows.order_by("pk")
        rows = list(rows.filter(**likely) if self.random.random() < 0.85 else rows)
        if not rows:
            raise Refused
        return self.random.choice(rows)

    def case(self, **likely):
        return self.any(Case.objects, **likely)

    def seat(self):
        return self.any(Review.objects, state="assigned")

    def report(self):
        if Case.objects.count() >= 5:
            raise Refused
        self.c.report(self.random.choice(["pe", "dvt", "minor_bleed", ""]), self.random.choice(self.people))

    def refer(self):
        self.c.to_committee(self.case(stage="records"))

    def add_evidence(self):
        case = self.case()
        records.attach_document(case=case, document=self.documents[case.participant_id], by=self.office)

    def monitor(self):
        self.c.monitor(self.case(stage="monitor"), refer=self.random.random() < 0.7)

    def complete(self):
        records.complete_dossier(case=self.case(), by=self.office)

    def sign(self):
        verdict = self.random.choice(["confirmed", "confirmed", "disconfirmed", "insufficient"])
        self.c.sign(
            self.seat(),
            verdict,
            type=self.random.choice(["pe", "pe", "pe", "dvt"]),
            days=self.random.choice([0, 0, 1, 2]),
        )

    def ask(self):
        review = self.seat()
        reviews.raise_query(review=review, question="More?", by=review.reviewer)

    def answer(self):
        reviews.answer_query(query=self.any(Query.objects, answered=None), answer="No more", by=self.office)

    def step_aside(self):
        review = self.seat()
        if Conflict.objects.count() >= 2:
            assignment.reassign(review=review, reason="Load", by=self.office)
        elif self.random.random() < 0.5:
            reviews.recuse(review=review, reason="Mine", by=review.reviewer)
        else:
            reviewers.declare_conflict(
                study=self.c.study, user=review.reviewer, site=self.c.site(), reason="Mine", by=self.office
            )

    def meet(self):
        case = self.case(stage="meeting")
        if not case.readings.filter(state__in=Reading.OPEN).exists():
            raise Refused
        self.c.conclude(self.c.meet(case), case, self.random.choice(["confirmed", "insufficient"]))

    def reopen(self):
        cases.reopen_case(case=self.case(stage__in=["decided", "closed"]), reason="News", by=self.office)

    def tidy(self):
        case = self.case()
        if self.random.random() < 0.7:
            cases.merge_cases(
                duplicate=case, into=self.case(participant=case.participant), reason="One", by=self.office
            )
        else:
            cases.void_case(case=case, reason="Slip", by=self.office)

    def restore(self):
        cases.restore_case(case=self.case(stage__in=["merged", "void"]), reason="Slip", by=self.office)

    def tend(self):
        assignment.start_rereads(study=self.c.study)
        assignment.keep_panels(study=self.c.study)

    def step(self):
        weights = {
            self.report: 3,
            self.refer: 5,
            self.monitor: 4,
            self.sign: 12,
            self.answer: 3,
            self.meet: 3,
            self.reopen: 2,
            self.restore: 2,
            self.tend: 1,
        }
        weights |= dict.fromkeys([self.add_evidence, self.complete, self.ask, self.step_aside, self.tidy], 1)
        while True:
            [action] = self.random.choices(list(weights), list(weights.values()))
            with suppress(Refused, PermissionDenied), transaction.atomic():
                action()
                return

    def check(self):
        conflicts = list(Conflict.objects.all())
        for case in Case.objects.select_related("participant", "merged_into").prefetch_related(
            "verdicts", "readings__reviews", "readings__queries"
        ):
            verdicts, readings = list(case.verdicts.all()), list(case.readings.all())
            earlier = self.verdicts.get(case.pk, [])
            assert verdicts[: len(earlier)] == earlier
            self.verdicts[case.pk] = verdicts
            assert case.verdict == (verdicts[-1].verdict if verdicts else "")
            assert not case.merged_into or case.merged_into.stage not in ("merged", "void")
            assert not (case.merged_into and case.verdict and not case.merged_into.verdict)
            sitting = [one for one in readings if one.state in Reading.OPEN]
            deciding = [one for one in sitting if not one.rereads_id]
            assert len(deciding) == (case.stage in ("ready", "review", "third", "meeting", "query"))
            assert sitting == deciding or case.stage == "decided"
            assert (case.stage == "query") == any(not query.answered for one in deciding for query in one.queries.all())
            for reading in readings:
                self.check_reading(
                    reading, next((one for one in verdicts if one.reading_id == reading.pk), None), conflicts
                )

    def check_reading(self, reading, verdict, conflicts):
        seated = [one for one in reading.reviews.all() if one.state in Review.SEATED]
        signed, person = [one for one in seated if one.state == "signed"], reading.case.participant
        for review in seated:
            if review in signed:
                assert self.signed.setdefault(review.pk, review.opinion) == review.opinion
            else:
                assert reading.state in Reading.INDEPENDENT
                assert not any(
                    one.user_id == review.reviewer_id
                    and (one.site_id == person.site_id or one.participant_id == person.pk)
                    for one in conflicts
                )
        if reading.state in Reading.INDEPENDENT:
            assert len(seated) + reading.vacant == reading.seats
        assert bool(verdict) == (reading.state == "done" and not reading.rereads_id)
        if verdict:
            assert len(signed) >= self.c.study.definition.adjudication.seats
            assert verdict.route == "meeting" or all(one.documents == reading.dossier for one in signed)
            backers = [
                one
                for one in signed
                if one.verdict == verdict.verdict
                and (
                    one.verdict != "confirmed"
                    or (one.type == verdict.type and 0 <= (one.onset - verdict.onset).days <= 1)
                )
            ]
            assert verdict.signature_id if verdict.route == "meeting" else 2 * len(backers) > len(signed)


@pytest.mark.parametrize(
    ("seed", "charter"),
    [
        (1, {"panel": "single"}),
        (2, {}),
        (3, {"disagreement": "meeting"}),
        (4, {"panel": "majority", "monitor_review": False}),
    ],
)
def test_no_sequence_breaks_the_charter(db, seed, charter):
    walk = Walk(Committee(5, reread={"share": 1}, **charter), seed)
    for step in range(1, MOST_STEPS):
        walk.step()
        walk.check()
        if step >= LEAST_STEPS and sum(map(len, walk.verdicts.values())) >= VERDICTS:
            break
    else:
        pytest.fail("The walk hardly reached a verdict: cases get stuck somewhere.")
    moves = [(event.before["stage"], event.after["stage"]) for event in walk.c.events("adjudication.case_moved")]
    assert set(moves) <= {(start, end) for start, _, end in TRANSITIONS}
