from collections import Counter
from fractions import Fraction as F
from itertools import permutations
from random import Random
from statistics import pvariance

import pytest

from biostat import allocation

EVEN = {"A": 1, "B": 1}


def run_blocks(count, ratio, repeats, chance, left=None):
    for _ in range(count):
        arm, left = allocation.draw_from_block(left or {}, ratio, repeats, ratio, chance)
        yield arm, left


@pytest.mark.parametrize("seed", range(20))
def test_every_block_ends_exactly_in_the_ratio(seed):
    chance = Random(seed)
    ratio = {arm: chance.randint(1, 3) for arm in "ABCD"[: chance.randint(2, 4)]}
    block, sizes = Counter(), set()
    for arm, left in run_blocks(600, ratio, [1, 3], chance):
        block[arm] += 1
        if not any(left.values()):
            times = block["A"] // ratio["A"]
            assert block == {code: share * times for code, share in ratio.items()}
            sizes.add(times)
            block.clear()
    assert sizes == {1, 3}


def test_each_order_of_a_block_is_equally_likely():
    chance = Random(1)
    seen = Counter(tuple(arm for arm, _ in run_blocks(4, EVEN, [2], chance)) for _ in range(1800))
    assert seen.keys() == set(permutations("AABB"))
    assert sum((count - 300) ** 2 / 300 for count in seen.values()) < 20.5  # Chi-square, 5 degrees, 0.001.


def test_a_dropped_arm_leaves_its_block_and_the_rest_finish_theirs():
    drawn = [arm for arm, _ in run_blocks(7, EVEN, [2], Random(0), left={"A": 1, "B": 2, "C": 2})]
    assert sorted(drawn[:3]) == list("ABB")
    assert sorted(drawn[3:]) == list("AABB")


def test_slots_skipped_for_want_of_stock_are_made_up():
    chance, left = Random(0), {}
    for _ in range(3):
        arm, left = allocation.draw_from_block(left, EVEN, [1], ["A"], chance)
        assert arm == "A"
    assert [arm for arm, _ in run_blocks(3, EVEN, [1], chance, left)] == list("BBB")


def test_minimization_by_hand():
    # To A: (6, 3) and (3, 3), variances 9/4 and 0. To B: (5, 4) and (2, 4), variances 1/4 and 1.
    margins = [{"A": 5, "B": 3}, {"A": 2, "B": 3}]
    assert [allocation.imbalance(margins, EVEN, arm) for arm in "AB"] == [F(9, 4), F(5, 4)]
    assert allocation.minimization_chances(margins, EVEN, 0.8, "AB") == {"A": F(1, 5), "B": F(4, 5)}
    assert allocation.minimization_chances(margins, EVEN, 0.8, "A") == {"A": 1}
    assert allocation.minimization_chances([{"A": 2}, {"B": 2}], EVEN, 0.8, "AB") == {"A": F(1, 2), "B": F(1, 2)}
    three = {"A": 1, "B": 1, "C": 1}
    assert allocation.minimization_chances([{"A": 1}], three, 0.8, "ABC") == {
        "A": F(1, 10),
        "B": F(9, 20),
        "C": F(9, 20),
    }


@pytest.mark.parametrize("seed", range(20))
def test_the_preferred_arms_are_those_of_brute_force(seed):
    chance, ratio = Random(seed), {"A": 1, "B": 1, "C": 1}
    people = [(chance.choice("ABCX"), chance.randrange(2), chance.randrange(3)) for _ in range(30)]

    def total(arm):
        everyone = [*people, (arm, 0, 0)]
        return sum(pvariance([F(sum(p[0] == a and p[f] == 0 for p in everyone)) for a in ratio]) for f in (1, 2))

    margins = [Counter(person[0] for person in people if person[factor] == 0) for factor in (1, 2)]
    chances = allocation.minimization_chances(margins, ratio, 1, ratio)
    assert {arm for arm in ratio if chances[arm]} == {arm for arm in ratio if total(arm) == min(map(total, ratio))}
    assert sum(chances.values()) == 1


def test_minimization_keeps_an_unequal_ratio():
    chance, counts, ratio = Random(2), Counter(), {"A": 1, "B": 2}
    for _ in range(900):
        counts[allocation.draw(allocation.minimization_chances([counts], ratio, 0.8, ratio), chance)] += 1
    assert abs(counts["A"] - 300) <= 3


def test_a_shipment_has_every_open_arm_and_no_fixed_make_up():
    chance = Random(3)
    queues = [allocation.arms_of_lot(30, EVEN | {"dropped": 1}, chance) for _ in range(100)]
    sent = {"".join(sorted(queue[place] for place in allocation.pick_shipment(queue, 4, EVEN))) for queue in queues}
    assert sent == {"AAAB", "AABB", "ABBB"}
    assert allocation.pick_shipment("AAAAA", 4, EVEN) is None
    assert allocation.pick_shipment("ABA", 4, EVEN) is None


def test_patterns_in_pack_numbers_are_found_and_chance_is_not():
    chance = Random(4)
    for pattern in ("A" * 10 + "B" * 10, "AB" * 10, "AABB" * 10, "AAABBB" * 10):
        assert allocation.numbers_tell_arms({str(100 + place): arm for place, arm in enumerate(pattern)})
    lots = [allocation.arms_of_lot(60, EVEN, chance) for _ in range(50)]
    assert allocation.numbers_tell_arms({f"{100 + place}-{arm}": arm for place, arm in enumerate(lots[0])})
    assert not any(allocation.numbers_tell_arms({str(100 + n): arm for n, arm in enumerate(lot)}) for lot in lots)
