from trials.definition.base import Block


class Packets(Block):
    """What the board receives, and when."""
