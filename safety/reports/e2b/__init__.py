"""ICH E2B(R3) individual case safety reports. Comments give the element numbers of the ICH and FDA tables."""

from safety.reports.e2b.identity import batch_id, case_id
from safety.reports.e2b.message import e2b

__all__ = ["batch_id", "case_id", "e2b"]
