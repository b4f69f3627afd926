"""One side of a packet in the making: the open one or the closed one."""

import re
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
import pandas as pd

from reporting import followup
from reporting.cut import Cut
from reporting.cut.memo import Memo
from reporting.followup import FollowUp
from reporting.records import Records
from reporting.results import ALL, Results


@dataclass(frozen=True, eq=False)
class Group:
    """An arm, or all participants together."""

    code: str
    """For `Results.at` and the study file. Never print it: under letters it is the key."""
    label: str
    style: int | None
    """Which colour, line and marker it keeps in every chart. None is the pooled one."""
    members: np.ndarray = field(repr=False)
    """A mask over the cut's participants."""


def arm_letters(cut: Cut) -> dict[str, str]:
    """Each arm's letter, in the order of the letters."""
    letters = dict(cut.closed["letters"][["arm", "letter"]].to_numpy().tolist()) if cut.closed else {}
    if letters.keys() != cut.study.arms.keys() or len(set(letters.values())) < len(letters):
        raise ValueError("The study asks for letters, so the closed part of its cut must give each arm its own.")
    return letters


class Edition:
    """What a section is written from. It is closed if its cut has a closed part; otherwise it has no arms at all."""

    def __init__(self, cut: Cut, records: Records | None = None) -> None:
        self.cut = cut
        self.study = study = cut.study
        self.records = records or Records(cut)
        self.closed = cut.closed is not None
        # Once the database is locked the trial is over, and its final report names the arms.
        self.lettered = self.closed and study.packets.arms == "letters" and not (cut.kind == "final" and cut.locked)
        self.shows_outcomes = self.closed or study.packets.pooled_outcomes
        self.pooled = Group(ALL, "All", None, np.ones(self.records.size, dtype=bool))
        self.arm = np.full(self.records.size, "", dtype=object)
        """Each participant's arm. Empty for someone with no allocation, and for everyone in the open edition."""
        self.arms: list[Group] = []
        names: dict[str, str] = {}
        if cut.closed is not None:
            allocation = cut.closed["allocation"]
            self.arm[self.records.positions(allocation["participant"])] = allocation["arm"].to_numpy()
            names = arm_letters(cut) if self.lettered else {code: code for code in study.arms}
            for style, (code, name) in enumerate(names.items()):
                label = f"Arm {name}" if self.lettered else study.arms[code].name
                self.arms.append(Group(code, label, style, self.arm == code))
        self.groups = [*self.arms, self.pooled]
        """The columns of a table."""
        self.plotted = self.arms or [self.pooled]
        """The lines of a chart."""
        self.results = Results(self.records.ids, names)
        self.once = Memo()

    def group(self, code: str) -> Group:
        return next(group for group in self.groups if group.code == code)

    @property
    def comparisons(self) -> list[tuple[Group, Group]]:
        """Each arm with its comparator. Under letters that is every pair, so as not to point out the control."""
        if self.lettered:
            return [(later, earlier) for earlier, later in combinations(self.arms, 2)]
        return [(arm, self.group(self.study.control)) for arm in self.arms if arm.code != self.study.control]

    def masked(self, text: str) -> str:
        """Free text about one participant. Under letters, a treatment's name in it would give away the key."""
        if not self.lettered:
            return text
        terms = sorted(self.study.revealing_terms, key=len, reverse=True)
        return re.sub(rf"(?<!\w)(?:{'|'.join(map(re.escape, terms))})(?!\w)", "[treatment]", text, flags=re.IGNORECASE)

    def population(self, code: str) -> np.ndarray:
        return self.records.once(("population", code), lambda: followup.population(self.records, code))

    def follow_up(self, code: str, basis: str, population: str | None = None) -> FollowUp:
        """An endpoint's follow-up, in its own population unless given. One made of terms is always `reported`."""
        endpoint = self.study.endpoints[code]
        rule = followup.basis_for(endpoint, basis), population or endpoint.population
        return self.records.once(("follow_up", code, *rule), lambda: followup.follow_up(self.records, endpoint, *rule))

    def analysis_frame(self, outcome: FollowUp) -> pd.DataFrame:
        """One row per included participant, indexed by position, for fitting models."""
        columns = {"participant": self.records.ids, "arm": self.arm, "site": self.records.variable("site")}
        frame = pd.DataFrame(columns | {"time": outcome.time, "event": outcome.event, "due": outcome.due})
        return frame[outcome.included]
