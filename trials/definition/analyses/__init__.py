"""The `analysis:` block: what the final report estimates and tests."""

from trials.definition.analyses.methods import METHODS
from trials.definition.analyses.outcomes import Outcome, Rank
from trials.definition.analyses.plan import BOUNDARY, Analysis, AnalysisPlan, Family

__all__ = ["BOUNDARY", "METHODS", "Analysis", "AnalysisPlan", "Family", "Outcome", "Rank"]
