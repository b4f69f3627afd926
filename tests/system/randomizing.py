"""Randomizations in the twin trials.

The pack that is drawn depends on the arm, so twins that differed only in a participant's arm would rightly show
different numbers. What must hold is that the same numbers, stock, refusals and notices are seen whatever the packs
contain. So the twins' packs get different contents, and in both the draw is made to fall on the arm of whichever pack
comes first in the product's own random order. Each twin is then a run that could have happened.
"""

from contextlib import contextmanager
from unittest import mock

import pytest

from audit.delivery import deliver_pending
from audit.sealing import Sealer
from biostat import allocation
from blinding import sealed
from blinding.actions import randomization, supplies
from blinding.selectors import stock
from blinding.selectors.balance import balance
from trials.actions.participants import add_participant
from trials.problems import Refused
from trials.roles import Role


def refill(study, packs, arms):
    for pack, arm in zip(packs, arms, strict=True):
        pack.sealed = sealed.seal_pack(Sealer(), study, pack.number, arm)
        pack.save()


@contextmanager
def drawing_the_first_packs_arm():
    with mock.patch.object(sealed, "first_of_each_arm", wraps=sealed.first_of_each_arm) as offer:

        def draw(chances, chance):
            study, in_random_order = offer.call_args.args
            arm = sealed.arm_of(study, in_random_order[0])
            assert chances[arm] > 0
            return arm

        with mock.patch.object(allocation, "draw", draw):
            yield


def randomize_some(study, users, *, shuffled):
    [staff], [statistician] = users[Role.SITE], users[Role.UNBLINDED_STATISTICIAN]
    ready, late = (study.participants.get(code=code) for code in ("NEW-1", "NEW-2"))
    answers = {
        code: not one.exclusion for code, one in study.definition.allocation.criteria.items() if not one.variable
    }
    one, other = study.definition.arms

    # Every pack holds the opposite arm in the second twin, and so does the first participant.
    packs = list(study.packs.order_by("pk"))
    refill(study, packs, [one if (sealed.arm_of(study, pack) == one) != shuffled else other for pack in packs])
    with drawing_the_first_packs_arm():
        randomization.randomize(participant=ready, by=staff)
    randomization.replace_pack(pack=ready.packs.get(), by=staff, reason="Lost")

    # A shelf runs empty. In the second twin it is out of one arm throughout, so everyone there gets the same arm.
    shelf = list(stock.on_shelf(late.site, study))
    for pack in shelf[3:]:
        supplies.take_out_of_use(pack=pack, by=staff, reason="Wet")
    refill(study, shelf[:3], [one, one if shuffled else other, one])
    with drawing_the_first_packs_arm():
        for number in (3, 4, 5):
            facts = {"consented": study.today(), "baseline": late.baseline}
            participant = add_participant(site=late.site, code=f"NEW-{number}", by=staff, **facts)
            randomization.check_eligibility(participant=participant, answers=answers, by=staff)
            randomization.randomize(participant=participant, by=staff)
    randomization.check_eligibility(participant=late, answers=answers, by=staff)
    with pytest.raises(Refused, match=randomization.NO_STOCK):
        randomization.randomize(participant=late, by=staff)
    assert ("NEW-3" in balance(study, by=statistician).forced) == shuffled
    deliver_pending()
