"""Permuted blocks and minimization, and the lots and lists of packs that go with them.

A `ratio` holds the arms that are open. `among` narrows a draw to those of them that can be supplied.
"""

from collections import Counter
from collections.abc import Collection, Hashable, Mapping, Sequence
from fractions import Fraction
from math import sqrt
from random import Random

Ratio = Mapping[str, int]
Chances = dict[str, Fraction]


def _in_proportion(weights: Mapping[str, int | Fraction]) -> Chances:
    total = sum(weights.values())
    return {arm: Fraction(weight) / total for arm, weight in weights.items()}


def draw(chances: Chances, chance: Random) -> str:
    [arm] = chance.choices(list(chances), [float(share) for share in chances.values()])
    return arm


def draw_from_block(
    left: Mapping[str, int], ratio: Ratio, repeats: Sequence[int], among: Collection[str], chance: Random
) -> tuple[str, dict[str, int]]:
    """The next arm, and the slots that are then left in the block. A new block holds the ratio `repeats` times.

    Drawing slots without replacement permutes a block, and leaves no list of future arms for anybody to read.
    A slot that cannot be supplied waits for a later participant, so that the balance returns with the stock.
    """
    slots = {arm: left.get(arm, 0) for arm in ratio}
    if not any(slots[arm] for arm in among):
        times = chance.choice(repeats)
        slots = {arm: count + times * ratio[arm] for arm, count in slots.items()}
    arm = draw(_in_proportion({arm: count for arm, count in slots.items() if arm in among}), chance)
    return arm, slots | {arm: slots[arm] - 1}


def imbalance(margins: Sequence[Mapping[str, int]], ratio: Ratio, arm: str) -> Fraction:
    """Pocock and Simon's total: over the factors, the variance of the arms' counts if the newcomer went to `arm`.

    Each margin counts, by arm, those who share the newcomer's level of one factor.
    """
    total = Fraction(0)
    for counts in margins:
        scaled = [Fraction(counts.get(code, 0) + (code == arm), share) for code, share in ratio.items()]
        mean = sum(scaled, Fraction(0)) / len(scaled)
        total += sum(((count - mean) ** 2 for count in scaled), Fraction(0)) / len(scaled)
    return total


def minimization_chances(
    margins: Sequence[Mapping[str, int]], ratio: Ratio, probability: float, among: Collection[str]
) -> Chances:
    """The arm that leaves the least imbalance gets `probability`, and the others share the rest in their ratio.

    Where arms tie, each is the preferred one in proportion to its ratio. In an unequal ratio the probability is that
    of the smallest arm, and a larger arm is passed over less often, or the random element would pull toward 1:1.
    """
    open_to = {arm: share for arm, share in ratio.items() if arm in among}
    if len(open_to) == 1:
        return _in_proportion(open_to)
    scores = {arm: imbalance(margins, ratio, arm) for arm in open_to}
    tied = _in_proportion({arm: share for arm, share in open_to.items() if scores[arm] == min(scores.values())})
    per_share = (1 - Fraction(str(probability))) / (sum(open_to.values()) - min(open_to.values()))
    chances = dict.fromkeys(open_to, Fraction(0))
    for preferred, weight in tied.items():
        others = {arm: per_share * share for arm, share in open_to.items() if arm != preferred}
        for arm, share in (others | {preferred: 1 - sum(others.values(), Fraction(0))}).items():
            chances[arm] += weight * share
    return chances


def arms_of_lot(count: int, ratio: Ratio, chance: Random) -> list[str]:
    """At least `count` packs' arms, exactly in the ratio and in random order."""
    arms = list(Counter(ratio).elements()) * -(-count // sum(ratio.values()))
    chance.shuffle(arms)
    return arms


def smallest_shipment(ratio: Ratio) -> int:
    return 2 * sum(ratio.values())


def pick_shipment(arms: Sequence[str], count: int, ratio: Ratio) -> list[int] | None:
    """Which packs of a queue in random order to send, or None if it lacks them.

    Up to half are in the ratio, so that every arm arrives. The rest are simply the next in the queue, so that nobody
    can count on a shipment's make-up. What the site has used plays no part, since replacing that would tell it.
    """
    wanted = {arm: share * (count // smallest_shipment(ratio)) for arm, share in ratio.items()}
    assured: list[int] = []
    spare: list[int] = []
    for place, arm in enumerate(arms):
        if arm in wanted:
            wanted[arm] -= 1
            (assured if wanted[arm] >= 0 else spare).append(place)
    picked = [*assured, *spare][:count]
    return sorted(picked) if len(picked) == count and max(wanted.values()) <= 0 else None


def numbers_tell_arms(arms: Mapping[str, str]) -> bool:
    """Whether pack numbers plainly follow arms: by their length, by one character, or in runs or cycles."""
    numbers = sorted(arms, key=lambda number: (len(number), number))
    ordered = [arms[number] for number in numbers]
    traits: list[Sequence[Hashable]] = [[len(number) for number in numbers]]
    for place in range(len(numbers[-1])):
        traits += [[number[place : place + 1] for number in numbers], [n[::-1][place : place + 1] for n in numbers]]
    return any(_repeats(ordered, lag) for lag in range(1, 9)) or any(_associated(trait, ordered) for trait in traits)


def _repeats(arms: Sequence[str], lag: int) -> bool:
    """Packs `lag` apart share an arm far more or far less often than by chance."""
    size, pairs = len(arms), len(arms) - lag
    if pairs < 1:
        return False
    by_chance = sum(count * (count - 1) for count in Counter(arms).values()) / (size * (size - 1))
    excess = abs(sum(one == other for one, other in zip(arms, arms[lag:], strict=False)) / pairs - by_chance)
    return excess > max(4 * sqrt(by_chance * (1 - by_chance) / pairs), 0.2)


def _associated(trait: Sequence[Hashable], arms: Sequence[str]) -> bool:
    """Pearson's test, with a floor on the effect so that a long list is not refused for a trifle."""
    from scipy.special import chdtrc

    cells, rows, columns = Counter(zip(trait, arms, strict=True)), Counter(trait), Counter(arms)
    freedom = (len(rows) - 1) * (len(columns) - 1)
    phi_squared = sum(count**2 / (rows[value] * columns[arm]) for (value, arm), count in cells.items()) - 1
    return bool(freedom and phi_squared > 0.1 and chdtrc(freedom, len(arms) * phi_squared) < 1e-4)
