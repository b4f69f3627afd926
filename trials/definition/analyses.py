from trials.definition.base import Block


class AnalysisPlan(Block):
    """The analyses of the final report."""
