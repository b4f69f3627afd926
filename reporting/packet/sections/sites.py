"""Screening, status and follow-up at each site, for all arms together."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from reporting import formats
from reporting.edition import Edition
from reporting.packet.cells import fraction, share
from reporting.packet.document import Block, Column, Row, Table, Text
from reporting.packet.sections.enrolment import activations, expected_visits, landmarks_reached
from reporting.packet.sections.protocol import exclusions, known_by_cutoff, statuses
from reporting.records import as_date
from reporting.variables import natural

ALL_SITES = "all sites"
NOBODY = "Nobody had been randomized by the cutoff."


class Site:
    def __init__(self, edition: Edition, row: str, label: str, who: np.ndarray, opened: str = "") -> None:
        self.results, self.row, self.label, self.who, self.opened = edition.results, row, label, who, opened

    def among(self, mask: np.ndarray) -> np.ndarray:
        return self.who[mask[self.who]]

    def counts(self, table: str, population: str, masks: dict[str, np.ndarray]) -> Iterator[Text]:
        for name, mask in masks.items():
            yield self.results.at(table, f"{self.row} / {name}", population).count("n", self.among(mask))

    def completed(self, name: str, pairs: list[tuple[np.ndarray, np.ndarray]]) -> Text:
        place = self.results.at("site_retention", f"{self.row} / {name}", "itt")
        done, due = (np.concatenate([self.among(mask) for mask in side]) for side in zip(*pairs, strict=True))
        share(place, done, due)
        return fraction(place)

    def line(self, *cells: Text) -> Row:
        return Row([self.label, *cells], strong=self.row == ALL_SITES)


def _sites(edition: Edition) -> list[Site]:
    records, opened = edition.records, activations(edition)
    screened = np.flatnonzero(known_by_cutoff(records))
    members = pd.Series(screened).groupby(records.variable("site")[screened]).indices
    names = dict(zip(edition.cut["sites"]["site"], edition.cut["sites"]["name"], strict=True))
    sites = []
    for code in sorted({*members, *opened.index}, key=lambda code: (natural(code), code)):
        label = " ".join(dict.fromkeys([code or "No site", names.get(code, "")])).strip()
        day = formats.day(as_date(opened.get(code, np.nan)))
        sites.append(Site(edition, f"site {code}", label, screened[members.get(code, [])], day))
    return [Site(edition, ALL_SITES, "All sites", screened), *sites] if sites else []


def _occurring(masks: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    return {name: mask for name, mask in masks.items() if mask.any() or name == "Randomized"}


def blocks(edition: Edition) -> Iterator[Block]:
    records, sites, randomized = edition.records, _sites(edition), edition.population("itt")
    screened = known_by_cutoff(records)
    steps = _occurring({"Screened": screened, "Consented": records.reached("consented"), "Randomized": randomized})
    reasons = {reason: records.mask(who) for reason, who in exclusions(edition, 4)}
    columns = [*map(Column, ["Site", *steps]), *(Column(reason, "Not randomized") for reason in reasons)]
    rows = [
        site.line(*site.counts("site_screening", "", steps), *site.counts("site_exclusions", "", reasons))
        for site in sites
        if reasons
    ]
    empty = "No screening failure is on record."
    yield Table("Screening by site", columns, rows, "Everyone screened; all arms together.", empty=empty)

    started = {"Randomized": randomized, "Started drug": randomized & records.reached("first_dose")}
    status = _occurring(started | statuses(edition))
    columns = [Column("Site"), Column("Activated", words=True), *map(Column, status)]
    rows = [site.line(site.opened, *site.counts("site_status", "itt", status)) for site in sites]
    note = "A site with no activation date on record is taken to have opened with its first participant."
    yield Table("Status by site", columns, rows, "All randomized; all arms together.", [note], "No site had opened.")

    expected = {f"To day {day}": [pair] for day, pair in landmarks_reached(edition).items()}
    if visits := list(expected_visits(edition).values()):
        expected["Visits"] = visits
    if expected:
        active = [site for site in sites if randomized[site.who].any()]
        rows = [site.line(*(site.completed(name, pairs) for name, pairs in expected.items())) for site in active]
        caption = "All randomized; all arms together. Completed of those expected."
        yield Table("Follow-up and visits by site", list(map(Column, ["Site", *expected])), rows, caption, empty=NOBODY)
