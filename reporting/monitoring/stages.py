"""Where a rule stands between its formal looks."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from biostat.interim.boundaries import Design, Look, stopping_chances
from biostat.interim.conditional_power import conditional_power
from biostat.interim.parameters import CLOSEST_LOOKS
from reporting.monitoring.contrasts import Contrast
from reporting.monitoring.design import finite

MAIN = "main"


@dataclass(frozen=True, eq=False)
class Stage:
    rule: str
    contrast: Contrast
    design: Design
    participants: int
    size: float | None
    """The participants at full information, if the study says."""

    @cached_property
    def ledger(self) -> pd.DataFrame:
        """This rule's formal looks up to the cutoff."""
        cut = self.contrast.edition.cut
        assert cut.closed
        looks = cut.closed["looks"]
        own = (looks["arm"] == self.contrast.treated.code) & (looks["comparator"] == self.contrast.control.code)
        return looks[own & (looks["rule"] == self.rule) & (looks["cutoff"] <= np.datetime64(cut.cutoff))]

    @cached_property
    def taken(self) -> list[Look]:
        """Their boundaries never change. Their information is on today's scale, in case the size has been amended."""
        rows = self.ledger
        information = rows["participants"] / self.size if self.size else rows["information"]
        return [
            Look(*look)
            for look in zip(
                information, rows["efficacy"].fillna(math.inf), rows["futility"].fillna(-math.inf), strict=True
            )
        ]

    @property
    def information(self) -> float | None:
        return self.participants / self.size if self.size else None

    @property
    def last_information(self) -> float:
        return self.taken[-1].information if self.taken else 0.0

    @property
    def ended(self) -> bool:
        return bool(self.ledger["final"].any())

    @property
    def new(self) -> bool:
        """Whether a formal look could be taken at this cut."""
        return not self.ended and (self.information or 0) >= self.last_information + CLOSEST_LOOKS

    @property
    def final(self) -> bool:
        return self.contrast.edition.cut.kind == "final" or (self.information or 0) > 1 - CLOSEST_LOOKS

    @property
    def next_planned(self) -> float:
        return self.design.remaining(self.last_information)[0]

    @property
    def due(self) -> bool:
        return self.new and (self.final or (self.information or 0) >= self.next_planned - 1e-9)

    @cached_property
    def if_taken(self) -> list[Look]:
        """All the looks, past and to come, if one were taken at this cut."""
        assert self.information
        later = [] if self.final else self.design.remaining(self.information)
        return self.design.boundaries([self.information, *later], self.taken)

    @property
    def now(self) -> Look | None:
        return self.if_taken[len(self.taken)] if self.new else None

    @cached_property
    def schedule(self) -> list[Look]:
        """The looks taken, the one that is due, and those that are planned."""
        if self.due:
            return self.if_taken
        if self.ended or self.last_information > 1 - CLOSEST_LOOKS:
            return self.taken
        return self.design.boundaries(self.design.remaining(self.last_information), self.taken)

    @cached_property
    def alpha_spent(self) -> list[float]:
        """By each look of the schedule."""
        return np.cumsum([upper for upper, _ in stopping_chances(self.schedule, 0, futility=False)]).tolist()


@dataclass(frozen=True, eq=False, kw_only=True)
class Finding:
    """What one rule says of one comparison at this cut."""

    stage: Stage
    z: float | None = None
    error: float | None = None
    """The standard error of the benefit: a difference in risk, or the win proportion less one half."""

    @property
    def label(self) -> str:
        return self.stage.contrast.label

    @property
    def advice(self) -> str:
        """efficacy, futility, re_estimate, harm, not_shown (at the final analysis), or nothing."""
        now = self.stage.now
        if self.z is None or now is None:
            return ""
        return now.crossed(self.z) or ("not_shown" if self.stage.final else "")

    @property
    def pressing(self) -> bool:
        """Whether the board should be alerted, formal look or not."""
        return bool(self.advice)

    @property
    def critical(self) -> float:
        return self.stage.schedule[-1].efficacy

    @property
    def estimable(self) -> bool:
        return self.z is not None

    def conditional_power(self, benefit: float | None = None) -> float | None:
        """If the true benefit from now on is this; by default, if the trend goes on."""
        information = self.stage.information
        if self.z is None or not self.error or not information or self.stage.final or self.stage.ended:
            return None
        drift = None if benefit is None else benefit / self.error / math.sqrt(information)
        return conditional_power(self.z, information, self.critical, drift)

    def ledger_row(self) -> dict[str, Any]:
        """The row of the cut's `looks` frame that taking a look would add, less its number and cutoff."""
        stage, now = self.stage, self.stage.now
        assert now
        return {
            "rule": stage.rule,
            "arm": stage.contrast.treated.code,
            "comparator": stage.contrast.control.code,
            "participants": stage.participants,
            "information": now.information,
            "z": self.z,
            "efficacy": finite(now.efficacy),
            "futility": finite(now.futility),
            "advice": self.advice,
            "final": stage.final,
        }
