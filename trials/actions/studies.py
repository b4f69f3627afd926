import json
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils import timezone

from accounts.actors import Actor, person
from audit import journal, rooms
from audit.locking import lock_study
from trials import permissions
from trials.access import authorize, refuse_if_locked, require
from trials.definition import StudyDefinition, parse_study
from trials.definition.reader import decode
from trials.models import Membership, Site, Study, StudyVersion
from trials.problems import BadInput, Problem, Refused
from trials.roles import Role


@transaction.atomic
def save_study(
    *, source: str | bytes, by: Actor, file: str = "study.yaml", reason: str = "", seen: int | None = None
) -> Study:
    """Create the study, or amend it. A file that means what the current one means changes nothing.

    `seen` is the version that the editor started from, so that nobody overwrites an amendment they have not seen.
    """
    definition = parse_study(source, file)
    stored = definition.model_dump_json(exclude_unset=True)
    lock_study(definition.code)
    study = Study.objects.filter(code=definition.code).first()
    creator = None
    if study is None:
        creator = person(by)
        if creator and not creator.is_administrator:
            raise PermissionDenied("Only an administrator of this installation can create a study.")
        study, before = Study(code=definition.code, version=0), {}
    else:
        require(by, permissions.AMEND, study)
        if _meaning(study.definition) == _meaning(definition):
            return study
        refuse_if_locked(study)
        if seen not in (None, study.version):
            raise Refused("Somebody amended the study while you were editing. Start again from their version.")
        if person(by) and not reason.strip():
            raise Refused("An amendment needs a reason.")
        if problems := [Problem(file, cause) for cause in amendment_faults(study, definition)]:
            raise BadInput(problems)
        before = json.loads(study.stored_definition)

    study.title, study.stored_definition, study.version = definition.title, stored, study.version + 1
    study.save()
    StudyVersion.objects.create(
        study=study, number=study.version, source=decode(source, file), author=by.name, at=timezone.now(), reason=reason
    )
    after = json.loads(stored)
    changed = [key for key in before | after if json.dumps(before.get(key)) != json.dumps(after.get(key))]
    journal.record(
        study,
        "study.amended" if before else "study.created",
        by=by,
        subject=study,
        before={key: before[key] for key in changed if key in before},
        after={key: after.get(key) for key in changed} | {"version": study.version},
        reason=reason,
    )
    for code, details in definition.sites.items():
        save_site(study=study, code=code, by=by, **details.model_dump(exclude_unset=True))
    if creator:
        held = Membership.objects.create(study=study, user=creator, role=Role.ADMINISTRATOR)
        journal.record(study, "role.granted", by=by, subject=held, after={"user": creator.username, "role": held.role})
    return study


def _meaning(definition: StudyDefinition) -> str:
    # As text, since the order of arms and endpoints matters and dictionaries compare without it.
    return definition.model_dump_json()


def amendment_faults(study: Study, amended: StudyDefinition) -> list[str]:
    """An amendment may not take away what records refer to. An app's selectors name that in `codes_in_use`."""
    faults = []
    if study.definition.simulated != amended.simulated:
        faults.append("simulated: A study cannot change between simulated and real. Use a new code.")
    for codes_in_use in rooms.offered("selectors", "codes_in_use"):
        for key, codes in codes_in_use(study).items():
            for code in sorted(set(codes) & getattr(study.definition, key).keys() - getattr(amended, key).keys()):
                hint = " Give it a 'dropped' date instead." if key == "arms" else ""
                faults.append(f"{key}: '{code}' cannot be removed or renamed, since records may refer to it.{hint}")
    return faults


@transaction.atomic
def save_site(*, study: Study, code: str, by: Actor, **details: Any) -> Site:
    authorize(by, permissions.AMEND, study)
    site, created = Site.objects.get_or_create(study=study, code=code, defaults=details)
    if created:
        journal.record(study, "site.added", by=by, subject=site, after={"code": code, **details})
    else:
        journal.update(study, "site.changed", site, by=by, **details)
    return site
