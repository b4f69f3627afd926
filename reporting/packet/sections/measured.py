"""A primary outcome that is not an endpoint, for the first page: a number, a yes or no, a rank or a series."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from biostat.descriptive import decimals_of, describe, mean_difference
from biostat.proportions import risk_difference
from reporting import formats
from reporting.edition import Edition, Group
from reporting.outcomes import put_estimate
from reporting.packet.cells import BASIS_NAMES, mean_sd, put_summary, quartiles, with_share
from reporting.packet.document import Column, Row, Table, Text, interval
from reporting.records import REPORTED
from reporting.results import Place

if TYPE_CHECKING:
    from reporting.final.outcomes import Observed

Cells = dict[str, Text]
DIFFERENCE = "Difference (95% CI)"


def primary_tables(edition: Edition) -> Iterator[Table]:
    for code in edition.study.analysis.measured_primaries if edition.shows_outcomes else ():
        from reporting.final.outcomes import observe  # Most studies' packets never need it.

        yield _Summary(edition, observe(edition, code)).table()


@dataclass(frozen=True)
class _Summary:
    edition: Edition
    outcome: "Observed"

    @property
    def control(self) -> Group | None:
        return self.edition.comparisons[0][1] if self.edition.comparisons else None

    def place(self, group: Group, comparator: str = "", part: str = "") -> Place:
        outcome = self.outcome
        row = f"{outcome.code} / {part}" if part else outcome.code
        return self.edition.results.at(
            "primary_measure", row, outcome.population, outcome.basis, group.code, comparator
        )

    def known(self, group: Group) -> np.ndarray:
        return self.outcome.included & ~self.outcome.missing & group.members

    def table(self) -> Table:
        outcome = self.outcome
        summary = {"binary": self._risk, "ordinal": self._ranks, "repeated": self._series}.get(outcome.kind, self._mean)
        rows = [
            {
                "": group.label,
                "Analysed": self.place(group).count("N", self.known(group)),
                "Missing": self.place(group).count("missing", outcome.missing & group.members),
                **summary(group),
            }
            for group in self.edition.plotted
        ]
        titles = max(rows, key=len)
        unit = f" ({outcome.unit})" if outcome.unit and not outcome.binary else ""
        return Table(
            f"Primary endpoint: {outcome.name}{unit}",
            [Column(title) for title in titles],
            [Row([row.get(title, "") for title in titles]) for row in rows],
            self._caption(),
        )

    def _caption(self) -> str:
        outcome, control = self.outcome, self.control
        said = [f"{self.edition.study.all_populations[outcome.population].name}."]
        if outcome.basis != REPORTED:
            said.append(f"{BASIS_NAMES[outcome.basis]}.")
        if outcome.higher_is_better is not None:
            said.append(f"{'Higher' if outcome.higher_is_better else 'Lower'} is better.")
        if outcome.kind == "repeated":
            said.append("Median (quartiles) of each participant's first and last reading.")
        elif outcome.kind == "ordinal":
            said.append(f"The first rank is: {outcome.labels[0]}." if outcome.labels else "The dead rank worst.")
        elif control:
            how = "in percentage points" if outcome.binary else "with Welch's interval"
            said.append(f"Differences are from {control.label}, unadjusted, {how}.")
        return " ".join(said)

    def _share(self, group: Group, count: str, share: str, chosen: np.ndarray) -> Text:
        place, known = self.place(group), self.known(group)
        number = place.count(count, chosen & known)
        return with_share(
            number, place.put(share, number.number / known.sum() if known.any() else None, formats.percent)
        )

    def _mean(self, group: Group) -> Cells:
        values, place = self.outcome.values, self.place(group)
        form = formats.decimals(decimals_of(values[self.known(self.edition.pooled)]) + 1)
        summary = describe(values[self.known(group)])
        for name in ("mean", "sd"):
            place.put(name, summary[name], form)
        cells = {"Mean (SD)": mean_sd(place)}
        if self.control and self.control is not group:
            found = mean_difference(values[self.known(group)], values[self.known(self.control)])
            versus = self.place(group, self.control.code)
            ends = zip(("md", "md_lo", "md_hi"), found, strict=True)
            cells[DIFFERENCE] = interval(*(versus.put(name, value, form) for name, value in ends))
        return cells

    def _risk(self, group: Group) -> Cells:
        happened = self.outcome.values == 1
        cells = {"With the outcome": self._share(group, "n", "risk", happened)}
        if self.control and self.control is not group:
            samples = self.known(group), self.known(self.control)
            found = risk_difference(*(int(mask.sum()) for known in samples for mask in (happened & known, known)))
            cells[DIFFERENCE] = interval(
                *put_estimate(self.place(group, self.control.code), "rd", found, formats.points)
            )
        return cells

    def _ranks(self, group: Group) -> Cells:
        values = self.outcome.values
        spread = self._spread(self.place(group), values, self.known(group) & np.isfinite(values))
        if self.outcome.labels:
            return {"Above the first rank": self._share(group, "n", "share", values > 1), "Median (quartiles)": spread}
        died = self._share(group, "died", "died_share", np.isinf(values))
        return {"Died": died, "The living: median (quartiles)": spread}

    def _series(self, group: Group) -> Cells:
        assert self.outcome.readings is not None
        readings, cells = self.outcome.readings.groupby("who")["value"], Cells()
        for end in ("first", "last"):
            values = readings.agg(end).reindex(range(self.edition.records.size)).to_numpy(float)
            cells[f"{end.capitalize()} reading"] = self._spread(self.place(group, part=end), values, self.known(group))
        return cells

    def _spread(self, place: Place, values: np.ndarray, chosen: np.ndarray) -> Text:
        put_summary(place, values[chosen], decimals_of(values[self.outcome.included]))
        return quartiles(place)
