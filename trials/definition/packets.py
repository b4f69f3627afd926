from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field, PositiveInt

from trials.definition.base import Block, Code, Fault, undefined

if TYPE_CHECKING:
    from trials.definition.study import StudyDefinition


class Packets(Block):
    """What the board receives, and when."""

    monthly: bool = True
    """Whether a monthly packet is made on schedule."""
    quarterly: bool = True
    """Whether a quarterly packet is made on schedule."""
    day: Annotated[int, Field(ge=1, le=31)] = 1
    """The day of the month on which packets are made. In a shorter month, its last day."""
    hour: Annotated[int, Field(ge=0, le=23)] = 6
    """The hour at which packets are made, in the study's zone."""
    first_month: Annotated[int, Field(ge=1, le=12)] = 1
    """A month with a quarterly packet. The others follow every three months."""
    cutoff_lag: Annotated[int, Field(ge=0, le=366)] = 1
    """How many days before a scheduled packet its cutoff lies."""
    arms: Literal["names", "letters"] = "names"
    """Whether the closed packet names the arms, or gives them stable letters with a separate key."""
    pooled_outcomes: bool = True
    """Whether the open packet shows outcomes for all arms together."""
    main_harm: Code | None = None
    """The endpoint that the first page sets against the primary one. By default, the first safety endpoint."""
    overdue_days: PositiveInt = 60
    """The first page draws attention to cases that have waited longer than this for a verdict."""
    paper: Literal["a4", "letter"] = "a4"

    def faults(self, study: "StudyDefinition") -> Iterator[Fault]:
        yield from undefined("main_harm", [self.main_harm], study.endpoints, "an endpoint")
