from datetime import date, timedelta
from itertools import permutations, product
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adjudication.rules import classes, stages, triggers
from adjudication.rules.choice import Candidate, in_reread_sample, ranked
from adjudication.rules.panel import Next, Opinion, differences, joint_opinion, majority, next_step
from tests.adjudication.charters import definition, study_file
from trials.definition import parse_study
from trials.definition.charter import Agreement, Charter, Reread
from trials.problems import BadInput

DAY = date(2025, 3, 4)
STUDY = definition()


def said(verdict="confirmed", kind="dvt", day=0, grade=""):
    return Opinion(verdict, kind, DAY + timedelta(day), grade)


@pytest.mark.parametrize(
    ("other", "rule", "parts"),
    [
        (said(day=1), {}, []),
        (said(day=2), {}, ["onset"]),
        (said(day=200), {"onset_days": None}, []),
        (said(kind="pe", grade="x"), {}, ["type", "grade"]),
        (said(kind="pe", grade="x"), {"type": False, "grade": False}, []),
        (said("insufficient"), {}, ["verdict"]),
    ],
)
def test_the_charter_says_what_agreement_is(other, rule, parts):
    assert differences(said(), other, Agreement(**rule)) == parts


def test_two_who_disconfirm_agree_whatever_else_they_say():
    assert not differences(said("disconfirmed"), said("disconfirmed", "pe", 9), Agreement())


@pytest.mark.parametrize(
    ("verdicts", "seats", "route", "step"),
    [
        ("c", 1, "meeting", Next.DECIDE),
        ("c", 2, "meeting", Next.WAIT),
        ("cc", 2, "meeting", Next.DECIDE),
        ("cd", 2, "meeting", Next.MEETING),
        ("cd", 2, "third_reviewer", Next.THIRD),
        ("cc", 3, "third_reviewer", Next.WAIT),
        ("cdc", 3, "third_reviewer", Next.DECIDE),
        ("cdi", 3, "third_reviewer", Next.MEETING),
    ],
)
def test_what_a_panel_does_next(verdicts, seats, route, step):
    names = {"c": "confirmed", "d": "disconfirmed", "i": "insufficient"}
    assert next_step([said(names[v]) for v in verdicts], seats, Charter(disagreement=route)) == step


opinions = st.builds(
    said,
    st.sampled_from(["confirmed", "confirmed", "disconfirmed"]),
    st.sampled_from(["dvt", "pe"]),
    st.integers(0, 3),
    st.sampled_from(["", "proximal"]),
)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.lists(opinions, min_size=1, max_size=3), st.booleans(), st.booleans())
def test_the_outcome_never_depends_on_who_signed_first(panel, same_type, same_grade):
    rule = Agreement(type=same_type, grade=same_grade)
    outcomes = set()
    for order in permutations(panel):
        group = majority(order, rule)
        assert not group or 2 * len(group) > len(panel)
        outcomes.add(joint_opinion(group, said("", "stroke")) if group else None)
    assert len(outcomes) == 1


def test_the_earlier_onset_stands():
    assert joint_opinion([said(day=1), said(day=0)], said("", "pe", 5)) == said(day=0)


def test_bleeding_classes_follow_isth_for_every_set_of_answers():
    for overt, fatal, units, seen in product(["yes", "no", "unknown"], repeat=4):
        if overt != "yes":
            expected = ""
        elif "yes" in (fatal, units):
            expected = "major_bleed"
        else:
            expected = "crnmb" if seen == "yes" else "minor_bleed"
        answers = {"overt": overt, "fatal": fatal, "units": units, "seen": seen}
        assert classes.suggest(STUDY, "minor_bleed", answers).type == expected


def test_nothing_is_suggested_without_a_rule_or_before_every_answer():
    assert classes.suggest(STUDY, "pe", {}) is None
    assert classes.suggest(STUDY, "dvt", {"symptoms": "yes"}) is None


def test_overriding_the_suggestion_needs_a_reason():
    answers = {"symptoms": "yes", "imaging": "yes", "proximal": "no"}
    assert classes.faults(STUDY, said(grade="distal"), answers, "") == {}
    assert set(classes.faults(STUDY, said(grade="proximal"), answers, " ")) == {"override_reason"}
    assert set(classes.faults(STUDY, said("disconfirmed"), answers, "")) == {"override_reason"}
    assert classes.faults(STUDY, said("disconfirmed"), answers, "An old clot") == {}
    assert set(classes.faults(STUDY, said(), {}, "")) == {"answers", "grade"}
    assert classes.faults(STUDY, said("insufficient"), {}, "") == {}


def test_strangers_then_specialists_then_the_least_loaded():
    people = [
        Candidate(1, load=0, specialties=frozenset({"neurology"}), familiar=True),
        Candidate(2, load=1),
        Candidate(3, load=5, specialties=frozenset({"Neurology"})),
        Candidate(4, load=0),
        Candidate(5, load=0, specialties=frozenset({"neurology"}), obstacle="Absent"),
    ]
    assert [one.user_id for one in ranked(people, ["neurology"])] == [3, 4, 2, 1]


def test_the_reread_sample_is_seeded_and_of_the_right_size():
    def sample(**plan):
        return {n for n in range(4000) if in_reread_sample("S", f"E{n}", Reread(**plan))}

    assert 340 < len(sample(share=0.1)) < 460  # 400, give or take three standard deviations.
    assert sample(share=0.1) < sample(share=0.2)
    assert sample(share=0.1) != sample(share=0.1, seed=1)
    assert (len(sample(share=0)), len(sample(share=1))) == (0, 4000)


def test_triggers():
    assert triggers.refers(STUDY, types=["dvt"])
    assert not triggers.refers(STUDY, types=["minor_bleed", ""], care="physician", criteria=["disability"])
    assert triggers.refers(STUDY, types=["minor_bleed"], care="emergency")
    assert triggers.refers(STUDY, types=[], criteria=["hospitalization"])
    assert triggers.type_for_term(STUDY, " pulmonary THROMBOEMBOLISM") == "pe"


@pytest.mark.parametrize(
    ("one", "other", "days", "same"),
    [
        ("dvt", "dvt", 3, True),
        ("dvt", "dvt", 4, False),
        ("dvt", "pe", 0, False),
        ("crnmb", "major_bleed", 1, True),
        ("admission", "pe", 2, True),
        ("death", "death", 90, True),
    ],
)
def test_likely_duplicates(one, other, days, same):
    assert triggers.likely_same(STUDY, (one, DAY), (other, DAY + timedelta(days))) is same


def test_a_rule_that_names_an_unknown_criterion_is_refused():
    with pytest.raises(BadInput, match=r"'imagin' is not a criterion .* Did you mean 'imaging'"):
        parse_study(study_file().replace("all: [symptoms, imaging]", "all: [symptoms, imagin]"))


def test_every_stage_can_be_reached_and_can_reach_a_verdict():
    def reachable(starts):
        found = set(starts)
        while more := {end for start, _, end in stages.MAIN_PATHS if start in found} - found:
            found |= more
        return found

    working = set(stages.Stage) - set(stages.UNCOUNTED)
    assert reachable([stages.Stage.PHARMACIST]) == working
    assert all(stages.Stage.DECIDED in reachable([stage]) for stage in working)


def test_the_diagram_in_the_docs_is_current():
    page = Path(__file__).parents[2] / "docs" / "adjudication.md"
    assert stages.diagram() in page.read_text(), "Paste in the output of: python -m adjudication.rules.stages"
