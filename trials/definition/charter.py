from trials.definition.base import Block, Text


class EventType(Block):
    name: Text
    death: bool | None = None
    """Whether this event is a death. By default, true for the type coded `death`."""


class Charter(Block):
    """How the committee works."""
