from trials.definition.base import Block


class Sdtm(Block):
    last_contact: str | None = None
    """The DM variable that holds the last contact."""


class Sources(Block):
    """The top-level keys that say how files are read."""

    sdtm: Sdtm = Sdtm()
