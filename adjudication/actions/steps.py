from datetime import date
from typing import Any, TypeVar

from django.db.models import Model
from django.utils import timezone

from accounts.actors import Actor
from adjudication.models import Case
from adjudication.rules.stages import TRANSITIONS, UNCOUNTED, Move, Stage
from audit import journal
from trials.access import authorize
from trials.models import Participant, Study
from trials.notices import notify
from trials.problems import Refused
from trials.roles import Permission, Role
from trials.selectors import holders

M = TypeVar("M", bound=Model)


def begin(by: Actor, permission: Permission, case: Case, *stages: Stage) -> None:
    """Authorize, read the case afresh, and insist on one of the stages: by default, any in which it counts."""
    authorize(by, permission, case.study, case.participant)
    case.refresh_from_db()
    if case.stage not in (stages or set(Stage) - set(UNCOUNTED)):
        raise wrong_stage(case)


def wrong_stage(case: Case) -> Refused:
    return Refused(f"This is not possible at the case's present stage: {Stage(case.stage).label.lower()}.")


def move(case: Case, how: Move, to: Stage, *, by: Actor, reason: str = "", **values: Any) -> None:
    if (case.stage, how, to) not in TRANSITIONS:
        raise wrong_stage(case)
    reason = f"{how.capitalize()}: {reason}" if reason else how.capitalize()
    values |= {"stage": to, "stage_since": timezone.now()}
    journal.update(case.study, "adjudication.case_moved", case, by=by, reason=reason, **values)


def create(study: Study, event: str, model: type[M], /, *, by: Actor, **values: Any) -> M:
    """Add a row, and journal it with all that it was given."""
    row = model._default_manager.create(**values)
    after = {
        f"{name}_id" if isinstance(value, Model) else name: value.pk if isinstance(value, Model) else value
        for name, value in values.items()
    }
    journal.record(study, event, by=by, subject=row, after=after)
    return row


def tell(study: Study, role: Role, subject: str, link: str, key: str) -> None:
    notify(study, holders(study, role), subject=subject, link=link, key=f"adjudication:{key}")


def stated(text: str, what: str = "a reason") -> str:
    if not text.strip():
        raise Refused(f"Give {what}.")
    return text.strip()


def check_past(study: Study, *days: date | None) -> None:
    if any(day and day > study.today() for day in days):
        raise Refused("A date is in the future.")


def check_types(study: Study, *codes: str) -> None:
    for code in codes:
        if code and code not in study.definition.event_types:
            raise Refused(f"'{code}' is not an event type of this study.")


def check_consent(participant: Participant, about: date | None = None) -> None:
    """After a withdrawal of consent nothing new is collected. What happened before it may still be reported."""
    withdrawn = Participant.objects.values_list("withdrawn", flat=True).get(pk=participant.pk)
    if withdrawn and (about is None or about > withdrawn):
        raise Refused(f"This participant withdrew consent on {withdrawn:%d %b %Y}. Nothing new may be collected.")
