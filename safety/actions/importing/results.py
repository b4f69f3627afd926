from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

Row = Mapping[str, Any]
Fault = tuple[int, str, str]


class BadRows(Exception):
    """Every fault, as (index of the row, column, cause). Nothing was changed."""

    def __init__(self, faults: list[Fault]) -> None:
        self.faults = faults
        super().__init__("\n".join(f"row {index}, {column}: {cause}" for index, column, cause in faults))


@dataclass
class Outcome:
    added: int = 0
    changed: int = 0
    unchanged: int = 0
    vanished: int = 0
    findings: list[str] = field(default_factory=list)
