from trials.definition.base import Block


class Monitoring(Block):
    """The interim monitoring plan."""
