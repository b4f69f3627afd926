"""The slope tests of a marker."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from biostat.interim.slopes import log_slopes, mean_daily_rise, rising
from biostat.proportions import fisher_p
from reporting.edition import Edition
from reporting.monitoring.contrasts import monitored_contrasts
from reporting.monitoring.design import slope_design
from reporting.monitoring.hierarchy import readings
from reporting.monitoring.stages import Finding, Stage
from trials.definition.monitoring import Monitoring
from trials.definition.monitoring.methods import SlopeTest


@dataclass(frozen=True, eq=False, kw_only=True)
class Slopes(Finding):
    """Its `z` is the normal deviate of Fisher's p, so that it can be set against the boundaries."""

    code: str
    test: SlopeTest
    slopes: np.ndarray
    """Each participant's, or NaN."""
    p: float | None

    @property
    def label(self) -> str:
        return f"{self.test.name}: {super().label}"

    def mean_rise(self, members: np.ndarray) -> tuple[float, float, float] | None:
        return mean_daily_rise(self.slopes[members & ~np.isnan(self.slopes)])

    @property
    def advice(self) -> str:
        now, rise = self.stage.now, self.mean_rise(self.stage.contrast.treated.members)
        if now is None or self.z is None:
            return ""
        if abs(self.z) >= now.efficacy:
            return "efficacy" if self.z > 0 else "harm"
        if rise and self.test.futility_rise is not None and rise[1] > self.test.futility_rise:
            return "futility"
        return super().advice


def findings(edition: Edition, plan: Monitoring, code: str) -> list[Slopes]:
    test, records = plan.slopes[code], edition.records
    rows = readings(records, test.measurement)
    rows = rows[(rows["time"] >= 0) & (rows["time"] < (test.days or np.inf) + 1)]
    slopes = log_slopes(rows["who"], rows["time"], rows["value"], records.size)
    design = slope_design(plan, test)
    found = []
    for compared in monitored_contrasts(edition, plan):
        x1, n1, x0, n0 = (
            int((group.members & who).sum())
            for group in (compared.treated, compared.control)
            for who in (rising(slopes, test.rise), ~np.isnan(slopes))
        )
        p = fisher_p(x1, n1, x0, n0) if n1 and n0 else None
        z = None if p is None else float(np.sign(x1 * n0 - x0 * n1)) * NormalDist().inv_cdf(max(p / 2, 1e-300))
        stage = Stage(f"slope:{code}", compared, design, n1 + n0, test.participants * compared.share)
        found.append(Slopes(stage=stage, z=z, code=code, test=test, slopes=slopes, p=p))
    return found
