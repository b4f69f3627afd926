from typing import Any

from django.db import transaction

from accounts.actors import Actor, person
from audit import journal, rooms
from trials import permissions
from trials.access import authorize
from trials.models import Participant, Site
from trials.problems import Refused


@transaction.atomic
def add_participant(*, site: Site, code: str, by: Actor, **facts: Any) -> Participant:
    participant = Participant(study=site.study, site=site, code=code, **facts)
    authorize(by, permissions.EDIT_PARTICIPANTS, site.study, participant)
    if Participant.objects.filter(study=site.study, code=code).exists():
        raise Refused(f"The number {code} is already taken.")
    participant.save()
    after = {"code": code, "site": site.code, **facts}
    journal.record(site.study, "participant.added", by=by, subject=participant, after=after)
    return participant


@transaction.atomic
def correct_participant(*, participant: Participant, by: Actor, reason: str, seen: str = "", **facts: Any) -> None:
    """`seen` is the `state` that the editor started from, so that nobody overwrites a change they have not seen."""
    authorize(by, permissions.EDIT_PARTICIPANTS, participant.study, participant)
    participant.refresh_from_db()
    if person(by) and not reason.strip():
        raise Refused("A correction needs a reason.")
    if seen not in ("", participant.state):
        raise Refused("Somebody changed this participant while you were editing. Open the page again.")
    for fixed_facts in rooms.offered("selectors", "fixed_facts"):
        for name in fixed_facts(participant):
            if name in facts and facts[name] != getattr(participant, name):
                raise Refused(f"'{name.capitalize()}' was recorded by Trialwarden itself, and cannot be changed.")
    journal.update(participant.study, "participant.changed", participant, by=by, reason=reason, **facts)
