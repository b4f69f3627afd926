from trials.definition.base import Block, Code


class SafetyPlan(Block):
    rules: tuple[Code, ...] = ()
    """The sets of reporting rules that apply."""
