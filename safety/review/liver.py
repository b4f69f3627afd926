"""The laboratory screen for possible drug-induced liver injury, after FDA's 2009 guidance (Hy's law).

Values alone give a potential case: whether something else explains them is for a physician to say.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from trials.definition.safety import LiverScreen

# Division puts 3.3 / 1.1 a hair under 3.
_DIGITS = 9


class Result(NamedTuple):
    code: str
    taken: date
    value: float
    upper_limit: float

    @property
    def multiple(self) -> float:
        return round(self.value / self.upper_limit, _DIGITS)


@dataclass(frozen=True)
class Finding:
    aminotransferase: Result
    bilirubin: Result

    @property
    def day(self) -> date:
        """When both conditions were first met."""
        return max(self.aminotransferase.taken, self.bilirubin.taken)


def screen(results: Iterable[Result], limits: LiverScreen) -> list[Finding]:
    """One participant's episodes, each at the first pair of results that meets the limits.

    A pair within the window of the one before belongs to the same episode.
    A missing alkaline phosphatase excludes nothing.
    """
    usable = sorted((result for result in results if result.upper_limit > 0), key=lambda result: result.taken)

    def among(codes: tuple[str, ...]) -> list[Result]:
        return [result for result in usable if result.code.upper() in map(str.upper, codes)]

    ceiling = limits.alkaline_phosphatase_below
    cholestatic = {one.taken for one in among(limits.alkaline_phosphatase) if ceiling and one.multiple >= ceiling}
    jaundiced = [one for one in among(limits.bilirubin) if one.multiple > limits.bilirubin_above]
    pairs = [
        Finding(enzyme, bilirubin)
        for enzyme in among(limits.aminotransferases)
        if enzyme.multiple >= limits.aminotransferase_from and enzyme.taken not in cholestatic
        for bilirubin in jaundiced
        if abs((bilirubin.taken - enzyme.taken).days) <= limits.window_days
    ]
    pairs.sort(key=lambda pair: (pair.day, -pair.aminotransferase.multiple))
    return [
        pair
        for index, pair in enumerate(pairs)
        if not index or (pair.day - pairs[index - 1].day).days > limits.window_days
    ]
