"""The cells, rows and captions that most tables are made of."""

from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np
import pandas as pd

from biostat.descriptive import decimals_of, describe
from reporting import formats
from reporting.edition import Edition, Group
from reporting.packet.document import Column, Row, Text, interval, say
from reporting.results import Lazy, Place, Value
from reporting.variables import natural

BASIS_NAMES = {
    "suspected": "Suspected",
    "adjudicated": "Adjudicated",
    "best_available": "Best available",
    "sensitivity": "Sensitivity",
    "reported": "As reported",
}
NOT_GIVEN = "Not recorded"


def with_share(n: Value, proportion: Value) -> Text:
    return say("{} ({})", n, proportion) if n.number and proportion else n


def share(place: Place, who: np.ndarray, among: np.ndarray, cases: Lazy | None = None) -> Text:
    """Record `n`, `N` and `proportion`, and give n (%)."""
    n, total = place.count("n", who, cases), place.count("N", among)
    return with_share(n, place.put("proportion", n.number / total.number if total.number else None, formats.percent))


def fraction(place: Place) -> Text:
    """n/N (%) of a place that `share` has filled."""
    if not place["N"].number:
        return formats.MISSING
    return say("{}/{} ({})", place["n"], place["N"], place["proportion"])


def put_summary(place: Place, values: np.ndarray, places: int) -> None:
    """Means get one more decimal than the data, and quantiles as many."""
    for name, number in describe(values).items():
        place.put(name, number, formats.decimals(places + (name in ("mean", "sd"))))


def mean_sd(place: Place) -> Text:
    return say("{} ({})", place["mean"], place["sd"]) if place["sd"] else place["mean"]


def quartiles(place: Place) -> Text:
    return interval(place["median"], place["q1"], place["q3"])


def counted(number: Value, one: str, many: str = "") -> Text:
    return say("{} {}", number, one if number.number == 1 else many or one + "s")


def p_clause(p: Text) -> Text:
    """A p-value inside a sentence."""
    return say("p\N{NO-BREAK SPACE}{}{}", "=\N{NO-BREAK SPACE}" * str(p)[:1].isdigit(), p)


def versus(arm: Group, other: Group) -> str:
    return f"{arm.label} against {other.label}"


def arm_column(edition: Edition) -> list[Column]:
    """For a listing: one column in the closed packet, and none in the open one."""
    return [Column("Arm", words=True)] * edition.closed


def arm_cell(edition: Edition, who: int) -> list[str]:
    return [next((arm.label for arm in edition.arms if arm.members[who]), "No allocation")] * edition.closed


def type_name(edition: Edition, code: str) -> str:
    known = edition.study.event_types.get(code)
    return known.name if known else formats.words(code) or NOT_GIVEN


def commonest_first(frame: pd.DataFrame, column: str) -> list[tuple[str, pd.DataFrame]]:
    """A frame's rows by the text in one column, starting with the text that most participants have."""
    groups = [(str(text) or NOT_GIVEN, rows) for text, rows in frame.groupby(frame[column].replace("", NOT_GIVEN))]
    return sorted(groups, key=lambda group: (-len(set(group[1]["who"])), natural(group[0])))


def _references(references: np.ndarray, chosen: np.ndarray) -> Iterable[str]:
    return references[chosen].tolist()


class Tally:
    """Rows for a table with a column for each group, counted in one population."""

    def __init__(self, edition: Edition, table: str, population: str = "itt", basis: str = "") -> None:
        self.edition, self.table, self.population, self.basis = edition, table, population, basis
        self.among = edition.population(population) if population else edition.pooled.members
        self.members = {group: self.among & group.members for group in edition.groups}

    def place(self, row: str, group: Group, comparator: str = "") -> Place:
        return self.edition.results.at(self.table, row, self.population, self.basis, group.code, comparator)

    def size(self, group: Group) -> Value:
        place = self.edition.results.at("populations", self.population or "everyone", self.population, arm=group.code)
        return place.count("N", self.members[group])

    def columns(self, first: str = "", span: str = "") -> list[Column]:
        titles = (say("{}\nN = {}", group.label, self.size(group)) for group in self.edition.groups)
        return [Column(first), *(Column(title, span) for title in titles)]

    def caption(self, more: str = "Participants (%).") -> Text:
        name = self.edition.study.all_populations[self.population].name if self.population else "Everyone screened"
        return say("{}, {}. {}", name, counted(self.size(self.edition.pooled), "participant"), more)

    def _split(
        self, who: Sequence[int] | np.ndarray | pd.Series, references: pd.Series | np.ndarray | None
    ) -> Iterable[tuple]:
        positions = np.asarray(who)
        positions = np.flatnonzero(positions) if positions.dtype == bool else positions.astype(int)
        labels = None if references is None else np.asarray(references)
        for group, members in self.members.items():
            chosen = members[positions]
            yield group, positions[chosen], None if labels is None else partial(_references, labels, chosen)

    def people(
        self,
        label: Text,
        who: np.ndarray | pd.Series,
        row: str = "",
        *,
        among: np.ndarray | None = None,
        cases: pd.Series | np.ndarray | None = None,
        events: bool = False,
        strong: bool = False,
        indent: int = 0,
    ) -> Row:
        """Participants (%), from a mask or from positions. With `events`, the positions are counted too."""
        cells = [label]
        for group, positions, references in self._split(who, cases):
            place, members = self.place(row or str(label), group), self.members[group]
            if among is not None:
                members, positions = members & among, positions[among[positions]]
            cell = share(place, np.unique(positions), members, references)
            if events and (total := place.count("events", positions, references)).number:
                cell = say("{} [{}]", cell, total)
            cells.append(cell)
        return Row(cells, strong, indent)

    def records(
        self,
        label: Text,
        frame: pd.DataFrame,
        row: str = "",
        *,
        key: str = "case",
        strong: bool = False,
        indent: int = 0,
    ) -> Row:
        """A count of a frame's rows, such as cases."""
        split = self._split(frame["who"], frame.get(key))
        cells = [self.place(row or str(label), group).count("records", who, cases) for group, who, cases in split]
        return Row([label, *cells], strong, indent)

    def numbers(self, label: str, values: np.ndarray, row: str = "", missing: bool = True) -> list[Row]:
        """A summary of one number per participant."""
        row, places = row or label, decimals_of(values[self.among])
        found = [self.place(row, group) for group in self.members]
        for place, members in zip(found, self.members.values(), strict=True):
            place.count("n", members & ~np.isnan(values))
            put_summary(place, values[members], places)
        ranges = [say("{} to {}", place["min"], place["max"]) if place["min"] else formats.MISSING for place in found]
        rows = [
            Row([label], strong=True),
            Row(["Mean (SD)", *map(mean_sd, found)], indent=1),
            Row(["Median (quartiles)", *map(quartiles, found)], indent=1),
            Row(["Range", *ranges], indent=1),
        ]
        if missing and np.isnan(values[self.among]).any():
            rows.append(self.people("Missing", np.isnan(values), f"{row} / missing", indent=1))
        return rows

    def reasons(self, who: np.ndarray, reasons: pd.Series, row: str, most: int = 12) -> list[Row]:
        """Indented rows for the reasons that the chosen participants have, the rarest together."""
        chosen = np.flatnonzero(who & self.among)
        found = commonest_first(pd.DataFrame({"who": chosen, "reason": reasons.to_numpy()[chosen]}), "reason")
        if len(found) > most:
            found[most - 1 :] = [("All other reasons", pd.concat(rows for _, rows in found[most - 1 :]))]
        return [self.people(reason, rows["who"], f"{row} / {reason}", indent=1) for reason, rows in found]
