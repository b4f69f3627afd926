from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
import yaml
from django.core.exceptions import PermissionDenied
from django.db import connection
from django.utils import timezone

from accounts.actors import OPERATOR
from audit.models import Entry
from blinding.actions.randomization import check_eligibility, raise_probability, randomize
from blinding.models import Randomization
from blinding.selectors.balance import balance
from exchange.importing import load
from tests.blinding.support import CRITERIA, Randomizing
from trials.actions.participants import correct_participant
from trials.models import Participant, Study
from trials.problems import BadInput, Refused

pytestmark = pytest.mark.django_db


def test_blocks_balance_each_stratum_in_any_ratio_and_after_a_drop():
    trial = Randomizing()
    arms = {"PBO": {"name": "Placebo"}, "ACT": {"name": "Drug", "ratio": 2}, "LOW": {"name": "Low"}}
    trial.amend(arms=arms, allocation={"method": "blocks", "block_sizes": [4]})
    people = [trial.randomize(trial.screen(sex)) for sex in "FM" * 4]
    for stratum in (people[::2], people[1::2]):
        assert Counter(trial.arms()[one.pk] for one in stratum) == {"PBO": 1, "ACT": 2, "LOW": 1}
    trial.amend(arms=arms | {"LOW": {"name": "Low", "dropped": trial.study.today()}})
    later = [trial.randomize() for _ in range(6)]
    assert Counter(trial.arms()[one.pk] for one in later) == {"PBO": 2, "ACT": 4}


def test_minimization_counts_imported_arms_and_can_only_be_raised():
    trial = Randomizing(method="minimization")
    for arm, sex in [("ACT", "female")] * 4 + [("PBO", "M")] * 5:
        trial.participant(arm=arm, baseline={"sex": sex})
    statistician, opened = trial.user("unblinded_statistician"), Entry.objects.filter(closed=False)
    with pytest.raises(Refused, match="more than 80%"):
        raise_probability(study=trial.study, probability=0.7, by=statistician, reason="Looser")
    before = opened.count()
    raise_probability(study=trial.study, probability=1, by=statistician, reason="Imbalance")
    assert opened.count() == before
    people = [trial.randomize(trial.screen(sex)) for sex in "FFFFMM"]
    assert [trial.arms()[one.pk] for one in people] == ["PBO"] * 4 + ["ACT"] * 2
    assert [(one.level, one.counts, one.departure) for one in balance(trial.study, by=statistician).margins] == [
        ("", {"PBO": 9, "ACT": 6}, 1.5),
        ("Female", {"PBO": 4, "ACT": 4}, 0),
        ("Male", {"PBO": 5, "ACT": 2}, 1.5),
    ]
    for role in ("dsmb_member", "unblinded_safety_officer", "coordinator"):
        with pytest.raises(PermissionDenied):
            balance(trial.study, by=trial.user(role))


def test_each_obstacle_refuses_and_allocates_nothing():
    trial = Randomizing(criteria=CRITERIA)
    well = {"bleeding": False}
    for facts, answers, reason in [
        ({}, {}, "not all answered"),
        ({}, {"bleeding": True}, "exclusion criterion applies"),
        ({"baseline": {"age": "17.9", "sex": "F"}}, well, "not met: Aged 18"),
        ({"baseline": {"age": "nan", "sex": "X"}}, well, "incomplete: Age, Sex"),
        ({"withdrawn": trial.study.today()}, well, "withdrawn"),
        ({"consented": None}, well, "No consent"),
        ({"exclusion_reason": "Declined"}, well, "excluded"),
    ]:
        participant = trial.screen(**facts)
        check_eligibility(participant=participant, answers=answers, by=trial.user("site"))
        with pytest.raises(Refused, match=reason):
            trial.randomize(participant)
    assert trial.arms() == {}
    first, second = trial.screen(baseline={"age": "18", "sex": "F"}), trial.screen()
    for participant in (first, second):
        check_eligibility(participant=participant, answers=well, by=trial.user("site"))
    assert trial.randomize(first).randomized == trial.study.today()
    trial.amend(allocation={"method": "blocks", "criteria": {"bleeding": {"text": "Ever bled", "exclusion": True}}})
    with pytest.raises(Refused, match="not all answered"):
        trial.randomize(second)


def test_who_may_randomize_and_when():
    trial = Randomizing()
    with pytest.raises(PermissionDenied):
        trial.randomize(trial.screen(site="S2"))
    with pytest.raises(PermissionDenied):
        randomize(participant=trial.screen(), by=trial.user("unblinded_statistician"))
    with pytest.raises(Refused, match="already randomized"):
        trial.randomize(trial.participant())
    with pytest.raises(Refused, match="Somebody changed"):
        randomize(participant=trial.screen(), by=trial.user("site"), seen="stale")
    done, late = trial.randomize(), trial.screen()
    with pytest.raises(Refused, match="cannot be changed"):
        correct_participant(participant=done, by=trial.user("site"), reason="Undo", randomized=None)
    Study.objects.update(locked_at=timezone.now())
    entries = Entry.objects.count()
    assert randomize(participant=done, by=trial.user("site")) == Randomization.objects.get()
    with pytest.raises(Refused, match="locked"):
        trial.randomize(late)
    assert Entry.objects.count() == entries


def test_a_reload_neither_undoes_nor_contradicts_a_randomization(tmp_path):
    trial = Randomizing()
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(trial.keys, sort_keys=False))

    def reload(randomized="", arm="", sex="F", dosed=""):
        rows = "participant,site,consented,randomized,first_dose,last_contact,age,sex,arm\n"
        rows += f"P1,S1,2025-01-02,{randomized},{dosed},{dosed or randomized},60,{sex},{arm}\n"
        (tmp_path / "participants.csv").write_text(rows)
        return " ".join(map(str, load(tmp_path / "study.yaml", [tmp_path / "participants.csv"], by=OPERATOR).notes))

    reload()
    participant = trial.randomize(Participant.objects.get(code="P1"))
    arms = trial.arms()
    reload()
    notes = reload("2025-01-03", "ACT" if arms[participant.pk] == "PBO" else "PBO")
    assert "That date stays" in notes
    assert "That arm stays" in notes
    reload(sex="M", dosed=trial.study.today())
    participant.refresh_from_db()
    assert (participant.randomized, trial.arms()) == (trial.study.today(), arms)
    assert [one.level for one in balance(trial.study, by=OPERATOR).margins] == ["", "Female"]


@pytest.mark.django_db(transaction=True)
def test_simultaneous_requests_share_no_pack_and_no_slot():
    trial = Randomizing(block_sizes=[4], packs={"course": 30})
    trial.make()
    trial.supply(16)
    ids, user, together = [trial.screen().pk for _ in range(4)] * 2, trial.user("site"), Barrier(8)

    def ask(pk):
        try:
            participant = Participant.objects.select_related("study").get(pk=pk)
            together.wait(30)
            return randomize(participant=participant, by=user).at, participant.packs.get().number
        finally:
            connection.close()

    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(ask, ids))
    assert answers[:4] == answers[4:]
    assert len({number for _, number in answers}) == 4
    assert Counter(trial.arms().values()) == {"PBO": 2, "ACT": 2}


@pytest.mark.parametrize(
    ("plan", "fault"),
    [
        ({"block_sizes": [3]}, "not a multiple of 2"),
        ({"probability": 0.9}, "Only minimization"),
        ({"required": ["agee"]}, "Did you mean 'age'"),
        ({"criteria": {"x": {"text": "Old", "variable": "age"}}}, "takes 'min' or 'max'"),
        ({"criteria": {"x": {"text": "Female", "variable": "sex", "levels": ["W"]}}}, "not a level"),
    ],
)
def test_a_faulty_block_is_refused(plan, fault):
    with pytest.raises(BadInput, match=fault):
        Randomizing(**plan)
