from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True, kw_only=True)
class Course:
    """What the trial's own records say of the participant. It never holds the arm."""

    code: str
    age: float | None = None
    sex: str = ""
    consented: date | None = None
    randomized: date | None = None
    first_dose: date | None = None
    last_dose: date | None = None
    last_contact: date | None = None
    died: date | None = None
