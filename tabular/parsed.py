from dataclasses import dataclass, field
from typing import Any


@dataclass
class Parsed:
    """How to read each distinct text of one column. A text is in `values`, or in `errors`, or `doubt` is set."""

    values: dict[str, Any] = field(default_factory=dict)
    """None where the text stands for no value."""
    errors: dict[str, str] = field(default_factory=dict)
    """The rest of a sentence that starts with the text, such as 'is not a date.'"""
    doubt: tuple[str, str] | None = None
    """The first text that the column leaves ambiguous, and the rest of a sentence about it."""
    notes: list[str] = field(default_factory=list)
