from datetime import timedelta
from random import Random

import pytest
from django.core.exceptions import PermissionDenied

from accounts.actors import OPERATOR
from audit.models import Entry
from blinding.actions import supplies
from blinding.actions.randomization import replace_pack
from blinding.models import DrawState, Pack, Randomization
from blinding.selectors import stock
from blinding.selectors.balance import balance
from tests.blinding.support import Randomizing
from trials.models import Notice
from trials.problems import BadInput, Refused

pytestmark = pytest.mark.django_db


def stocked(count=8, **rules):
    trial = Randomizing(packs={"course": 30, **rules})
    trial.make()
    trial.supply(count)
    return trial


def test_a_pack_is_of_the_arm_at_the_site_sound_unused_and_in_date():
    trial = stocked(8)
    trial.supply(8, site="S2")
    supplies.ship(site=trial.site(), count=4, by=OPERATOR)
    damaged, short, last_day, *good = trial.shelf()
    trial.spoil([damaged])
    for pack, days in ((short, 28), (last_day, 29)):
        Pack.objects.filter(pk=pack.pk).update(expires=trial.study.today() + timedelta(days))
    people = [trial.randomize() for _ in range(6)]
    assert {one.packs.get() for one in people} == {last_day, *good}
    assert trial.arms() == {one.pk: trial.inside(one.packs.get()) for one in people}
    with pytest.raises(Refused, match="no pack"):
        trial.randomize()
    assert len(trial.arms()) == 6


@pytest.mark.parametrize("out", ["PBO", "ACT"])
def test_only_the_statistician_learns_that_an_arm_ran_out(out):
    trial = stocked(8, low=0)
    trial.spoil(trial.shelf(out))
    statistician, told = trial.user("unblinded_statistician"), Notice.objects.count()
    assert "An arm is out" in trial.client("unblinded_statistician").get(trial.url("trials:work")).text
    participant = trial.randomize()
    assert trial.arms()[participant.pk] != out
    assert Notice.objects.count() == told
    assert balance(trial.study, by=statistician).forced == [participant.code]
    trial.spoil(trial.shelf())
    assert Notice.objects.get(recipient=statistician).subject == "Site S1 is low on packs"


def test_a_study_that_forbids_forcing_refuses_before_it_draws():
    trial = stocked(when_an_arm_is_out="refuse")
    trial.spoil(trial.shelf("ACT"))
    with pytest.raises(Refused, match="no pack"):
        trial.randomize()
    assert not DrawState.objects.exists()


@pytest.mark.parametrize("source", ["depot", "site"])
def test_a_replacement_is_of_the_same_arm_and_is_given_once(source):
    trial = stocked(16, replace_from=source)
    participant, site = trial.randomize(), trial.user("site")
    first = participant.packs.get()
    second = replace_pack(pack=first, by=site, reason="Lost")
    assert replace_pack(pack=first, by=site, reason="Lost") == second
    assert stock.packs_of(participant) == [first, second]
    assert trial.inside(second) == trial.inside(first)
    assert (second.shipment == first.shipment) == (source == "site")
    # The refusal is the same when it is the other arm that has run out.
    trial.spoil(pack for pack in stock.usable(trial.study) if trial.inside(pack) != trial.inside(first))
    with pytest.raises(Refused, match="No replacement"):
        replace_pack(pack=second, by=site, reason="Lost again")


@pytest.mark.parametrize("arm", ["PBO", "LOW"])
def test_a_replacement_does_not_tell_who_is_in_a_dropped_arm(arm):
    trial = Randomizing(packs={"course": 30})
    arms = trial.keys["arms"] | {"LOW": {"name": "Low"}}
    trial.amend(arms=arms)
    trial.make(21, days=100)
    trial.supply(6)
    trial.spoil(pack for pack in trial.shelf() if trial.inside(pack) != arm)
    first, site = trial.randomize().packs.get(), trial.user("site")
    trial.amend(arms=arms | {"LOW": {"name": "Low", "dropped": trial.study.today()}})
    trial.make(200, days=400)
    second = replace_pack(pack=first, by=site, reason="Lost")
    assert (trial.inside(second), second.expires) == (arm, first.expires)
    trial.spoil(pack for pack in stock.at_depot(trial.study) if trial.inside(pack) == "LOW")
    with pytest.raises(Refused, match="No replacement"):
        replace_pack(pack=Pack.objects.get(pk=second.pk), by=site, reason="Lost again")


def test_a_replacement_lasts_for_what_is_left_of_the_course():
    trial = stocked()
    participant, today = trial.randomize(), trial.study.today()
    stock.at_depot(trial.study).update(expires=today + timedelta(25))

    def replace(dosed):
        trial.study.participants.update(randomized=today - timedelta(40), first_dose=dosed)
        return replace_pack(pack=participant.packs.first(), by=trial.user("site"), reason="Lost")

    with pytest.raises(Refused, match="No replacement"):
        replace(None)
    with pytest.raises(Refused, match="course of treatment is over"):
        replace(today - timedelta(30))
    assert replace(today - timedelta(29)).participant == participant


def test_a_list_may_hold_dropped_arms_in_their_share():
    trial = Randomizing(packs={"course": 30})
    dropped = {code: {"name": code, "dropped": trial.study.today()} for code in ("LOW", "MID")}
    trial.amend(arms=trial.keys["arms"] | dropped)
    arms = Random(1).sample(["PBO", "ACT", "LOW", "MID"] * 6, 24)
    content = "pack,arm,expires\n" + "".join(f"{100 + place},{arm},2090-03-31\n" for place, arm in enumerate(arms))
    assert supplies.load_packs(study=trial.study, file="list.csv", content=content.encode(), by=OPERATOR) == 24


def test_sites_handle_only_their_own_stock():
    trial = stocked()
    site, ours, theirs = (
        trial.user("site"),
        *(supplies.ship(site=trial.site(c), count=4, by=OPERATOR) for c in ("S1", "S2")),
    )
    for pack in (theirs.packs.first(), stock.at_depot(trial.study).first()):
        with pytest.raises(PermissionDenied):
            supplies.take_out_of_use(pack=pack, by=site, reason="Wet")
    with pytest.raises(PermissionDenied):
        supplies.receive(shipment=theirs, by=site)
    with pytest.raises(Refused, match="at least 4"):
        supplies.ship(site=trial.site(), count=2, by=OPERATOR)
    supplies.receive(shipment=ours, by=site, damaged=[ours.packs.first().number])
    assert len(trial.shelf()) == 11


def test_rows_and_the_open_chain_hold_no_arm():
    trial = stocked(4)
    for _ in range(4):
        trial.randomize()
    packs = list(Pack.objects.order_by("pk"))
    assert [pack.number for pack in packs] == sorted(pack.number for pack in packs)
    assert len({len(pack.sealed) for pack in packs}) == 1
    assert len({len(one.sealed_forced) for one in Randomization.objects.all()}) == 1
    told = " ".join(Entry.objects.filter(closed=False).exclude(name="study.created").values_list("body", flat=True))
    assert "ACT" not in told
    assert "PBO" not in told
    assert "forced" not in told


def test_a_packers_list_is_loaded_unless_it_would_tell_arms():
    trial, grouped = Randomizing(packs={"course": 30}), ["PBO"] * 12 + ["ACT"] * 12
    mixed = Random(1).sample(grouped, 24)

    def load(arms, expires=lambda arm: "2090-03-31"):
        rows = sorted((arm, f"K{100 + place},{arm.lower()},{expires(arm)}") for place, arm in enumerate(arms))
        content = "\n".join(["Pack,Arm,Expires", *(row for _, row in rows)]).encode()
        return supplies.load_packs(study=trial.study, file="list.csv", content=content, by=OPERATOR)

    with pytest.raises(BadInput, match="pattern"):
        load(grouped)
    with pytest.raises(BadInput, match="earliest date"):
        load(mixed, lambda arm: "2090-03-31" if arm == "ACT" else "2091-03-31")
    with pytest.raises(BadInput, match="row 2, column expires"):
        load(mixed, lambda arm: "03/04/2090")
    assert load(mixed) == 24
    assert [trial.inside(pack) for pack in Pack.objects.order_by("pk")] == mixed
    with pytest.raises(BadInput, match="already taken"):
        load(mixed)
