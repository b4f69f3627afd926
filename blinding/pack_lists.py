"""Reads a packer's list, and refuses one whose numbers or expiry dates would tell arms."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from biostat.allocation import numbers_tell_arms
from tabular import Table, Unreadable, read_table
from tabular.dates import parse_dates
from trials.definition.allocation import open_ratio
from trials.models import Study
from trials.problems import BadInput, Problem

COLUMNS = ("pack", "arm", "expires")
# In a shorter list, no pattern could be told from chance.
SHORTEST, LONGEST = 20, 100_000


class Listed(NamedTuple):
    number: str
    arm: str
    expires: date


def read_pack_list(study: Study, file: str, content: bytes) -> list[Listed]:
    try:
        table = read_table(file, content, COLUMNS)
    except Unreadable as error:
        raise BadInput(Problem(file, *fault) for fault in error.faults) from None
    if absent := [name for name in COLUMNS if name not in table]:
        raise BadInput(Problem(file, "This column is missing.", column=name) for name in absent)
    if not SHORTEST <= len(table) <= LONGEST:
        raise BadInput([Problem(file, f"A list holds {SHORTEST} to {LONGEST:,} packs.")])
    packs = _rows(study, file, table)
    if problems := [Problem(file, cause) for cause in _giveaways(study, packs)]:
        raise BadInput(problems)
    return packs


def _rows(study: Study, file: str, table: Table) -> list[Listed]:
    arms = {name.casefold(): code for code, arm in study.definition.arms.items() for name in (arm.name, code)}
    taken = {number.casefold() for number in study.packs.values_list("number", flat=True)}
    dates, packs, problems = parse_dates(table["expires"]).values, [], []
    for row, number, arm, expires in zip(table.rows, *(table[name] for name in COLUMNS), strict=True):
        when = dates.get(expires)
        faults = {
            ("pack", "A pack's number has 1 to 32 characters."): not 0 < len(number) <= 32,
            ("pack", "This number is already taken."): number.casefold() in taken,
            ("arm", f"The arms are {', '.join(study.definition.arms)}."): arm.casefold() not in arms,
            ("expires", "Write a whole date, such as 2030-03-31."): not (when and when.day),
        }
        problems += [Problem(file, cause, row, column) for (column, cause), found in faults.items() if found]
        taken.add(number.casefold())
        if when and not problems:
            packs.append(Listed(number, arms[arm.casefold()], when.first_day))
    if problems:
        raise BadInput(problems[:100])
    return packs


def _giveaways(study: Study, packs: list[Listed]) -> Iterator[str]:
    still_open = open_ratio(study.definition, study.today())
    lots: dict[date, Counter[str]] = defaultdict(Counter)
    for pack in packs:
        lots[pack.expires][pack.arm] += 1
    for expires, counts in sorted(lots.items()):
        # A dropped arm may be in a list too, since its participants can need replacements.
        ratio = still_open | {arm: study.definition.arms[arm].ratio for arm in counts}
        per_share = counts.total() / sum(ratio.values())
        if any(3 * counts[arm] < 2 * share * per_share for arm, share in ratio.items()):
            yield (
                f"The packs that expire on {expires:%d %b %Y} are far from the allocation ratio, so the date would "
                "tell arms. Label all arms with the earliest date."
            )
    if numbers_tell_arms({pack.number: pack.arm for pack in packs}):
        yield "The numbers follow the arms in a pattern, which would unblind the sites. Number the packs at random."
